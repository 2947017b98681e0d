#include "kinest/toolkit/delimited.hpp"

#include "dialect.hpp"
#include "kinest/toolkit/labels.hpp"
#include "layouts.hpp"
#include "parts.hpp"

namespace kinest {
namespace tables {
namespace {

/// Reads the tables of one text, in the order in which they stand.
class TableCollector {
public:
    TableCollector(const std::string& file, const DecodedText& decoded, Source::Use use,
                   std::size_t threads)
        : file_(file), decoded_(decoded), use_(use), threads_(threads) {}

    DataTable read(const Records& records, const TableOptions& options) {
        const Dialect dialect = find_dialect(records, options);
        if (use_ == Source::Use::spectrum)
            return read_table(outline_of(records, dialect, options), options);
        read_sections(records, dialect, options, Level::whole);
        const auto sound = [](const DataTable& table) { return table.faults.empty(); };
        if (std::ranges::none_of(tables_, sound)) throw InputError(tables_.front().faults);
        DataTable first = std::move(tables_.front());
        first.warnings.insert(first.warnings.end(), passed_over_.begin(), passed_over_.end());
        first.further.assign(std::make_move_iterator(tables_.begin() + 1),
                             std::make_move_iterator(tables_.end()));
        return first;
    }

private:
    /// Bands are not cut again.
    enum class Level { whole, band };

    Outline outline_of(const Records& records, const Dialect& dialect,
                       const TableOptions& options) {
        Outline outline = find_outline(records, dialect, options, use_, file_);
        doubts_.clear();
        // Where commas part the cells, only quotes can hold a decimal comma.
        if (dialect.delimiter != ',' || decoded_.has_quotes())
            find_decimal_mark(outline.body, options, file_, outline.dialect, doubts_);
        // Whoever reads a heading later cannot know that its mark groups thousands.
        if (outline.dialect.decimal_given)
            for (std::string& heading : outline.header)
                if (const auto number = read_number(heading, outline.dialect))
                    heading = exact_text(*number);
        return outline;
    }

    [[nodiscard]] DataTable read_table(const Outline& outline, const TableOptions& options) const {
        DataTable table;
        table.warnings = doubts_;
        table.notes = outline.notes;
        table.reading = Node::object(
            {{"encoding", decoded_.encoding()},
             {"delimiter", delimiter_name(outline.dialect.delimiter)},
             {"decimal", std::string(1, outline.dialect.decimal)},
             {"header_line", outline.header.empty() ? Node() : Node(outline.header_line)},
             {"first_data_line", outline.first_data_line}});
        if (const auto places = find_triplets(outline, options, use_))
            read_triplets(outline, *places, options, use_, table);
        else
            read_grid(outline, options, use_, threads_, table);
        return table;
    }

    /// A table that cannot be read is an error only if it is used.
    template <class Work>
    void add(Work work) {
        try {
            tables_.push_back(work());
        } catch (const InputError& error) {
            tables_.emplace_back().faults = error.faults();
        }
        cells_ += tables_.back().values.values().size();
        if (cells_ > max_table_cells || tables_.size() > most_tables)
            throw InputError({file_}, "The tables are past the limit of " +
                                          std::to_string(max_table_cells) + " cells and " +
                                          std::to_string(most_tables) + " tables.");
    }

    /// False where the text is one table wide.
    bool read_bands(const Records& records, Dialect dialect, TableOptions options) {
        if (options.time == "across" || options.header == Node(false)) return false;
        std::vector<Band> bands = cut_into_bands(records, dialect.delimiter, file_);
        if (options.time_column.is_number()) {
            std::erase_if(bands, [&](const Band& band) {
                return double(band.key + 1) != options.time_column.number();
            });
        } else if (options.time_column.is_text()) {
            const std::string name = lower_case(options.time_column.text());
            std::erase_if(bands, [&](const Band& band) {
                return lower_case(band.heading) != name &&
                       lower_case(split_label(band.heading).name) != name;
            });
        }
        for (const Band& band : bands) {
            const std::size_t first = tables_.size();
            if (!options.time_column.is_null())
                options.time_column = band.key - band.first_column + 1;
            dialect.delimiter = band.delimiter;
            read_sections({band.text, decoded_.has_quotes()}, dialect, options, Level::band);
            if (&band != &bands.front() && first < tables_.size())
                tables_[first].place = DataTable::Place::beside;
        }
        return !bands.empty();
    }

    void read_sections(Records records, const Dialect& dialect, const TableOptions& options,
                       Level level) {
        std::vector<Section> sections = find_sections(records, dialect.delimiter, file_);
        if (sections.empty()) sections.emplace_back();
        const auto heads_axis = [](const Section& one) {
            return one.has_axis && !one.header.empty();
        };
        std::optional<Outline> outline;
        for (std::size_t i = 0; i < sections.size();) {
            // A table, and those under it that have only a title.
            std::size_t end = i + 1;
            while (end < sections.size() && sections[end].header.empty()) ++end;
            const auto lines_before = [&](Records& rest, std::size_t next) {
                return next < sections.size() ? rest.take_before(sections[next].first_line) : rest;
            };
            Records own = lines_before(records, end);
            if (!sections[i].has_axis && options.time_column.is_null() &&
                std::ranges::any_of(sections, heads_axis)) {
                passed_over_.push_back(
                    {"ignored_rows", file_ + ":" + std::to_string(sections[i].first_data_line) +
                                         ": the table headed " + quoted(sections[i].header) +
                                         " has no times, and is not used."});
            } else if (level == Level::band || !read_bands(own, dialect, options)) {
                outline.reset();
                add([&] {
                    outline = outline_of(lines_before(own, i + 1), dialect, options);
                    return read_table(*outline, options);
                });
                for (std::size_t k = i + 1; outline && k < end; ++k)
                    read_titled(lines_before(own, k + 1), sections[k], *outline, options);
                if (i > 0 && sections[i].header != sections.front().header) pass_over_if_faulty();
            }
            i = end;
        }
    }

    void read_titled(Records records, const Section& section, Outline& outline,
                     const TableOptions& options) {
        outline.notes = notes_in(records, section.first_data_line, outline.dialect.delimiter);
        records.take_before(section.first_data_line);
        outline.body = records;
        outline.first_data_line = section.first_data_line;
        add([&] { return read_table(outline, options); });
    }

    /// A table of another kind under the first need be no data at all.
    void pass_over_if_faulty() {
        if (tables_.back().faults.empty() || !tables_.front().faults.empty()) return;
        const InputError error(tables_.back().faults);
        tables_.pop_back();
        passed_over_.push_back(
            {"ignored_rows", std::string(error.what()) + " That table is not used."});
    }

    const std::string& file_;
    const DecodedText& decoded_;
    Source::Use use_;
    std::size_t threads_, cells_ = 0;
    /// About the decimal mark of the last outline.
    std::vector<Warning> doubts_;
    std::vector<Warning> passed_over_;
    std::vector<DataTable> tables_;
};

}  // namespace
}  // namespace tables

void TableOptions::declare_layout(Options& options) {
    options.add("layout", layout, "A table, or rows of time, name or wavelength, and value")
        .one_of({"auto", "table", "triplets"});
    options.add("time", time, "Whether time runs down the rows or across the header")
        .one_of({"auto", "down", "across"});
    options.add("header", header, Shape::boolean(), "Whether the table has a header row");
    Shape place = Shape::integer();
    place.minimum = 1;
    place.maximum = max_table_columns;
    options.add("time_column", time_column, Shape::either({place, Shape::text()}),
                "The column of times, by heading or counted from 1");
    options.add("first_line", first_line, "The first line to look at").at_least(1);
    options.add("last_line", last_line, "The last line to look at").at_least(1);
    options.add("missing", missing, Shape::list(Shape::either({Shape::text(), Shape::number()})),
                "Further words and numbers that stand for a missing value");
    options.add("date_order", date_order, "How to read a date such as 01/02/2024")
        .one_of({"auto", "day_first", "month_first"});
    options.add("clock", clock, "How to read a time such as 12:30").one_of({"auto", "h:m", "m:s"});
}

void TableOptions::declare_dialect(Options& options) {
    options.add("delimiter", delimiter, "What parts the cells")
        .one_of({"auto", ",", ";", "|", "tab", "space"});
    options.add("decimal", decimal, "The decimal mark").one_of({"auto", ".", ","});
}

DataTable read_delimited(const SourceFile& file, const TableOptions& options, Source::Use use,
                         std::size_t threads) {
    const DecodedText decoded(file.bytes);
    const auto unwrapped = tables::unwrap_lines(decoded.text());
    tables::Records records(unwrapped ? std::string_view(*unwrapped) : decoded.text(),
                            decoded.has_quotes());
    records.restrict_to(options.first_line.value_or(1), options.last_line.value_or(0));
    return tables::TableCollector(file.name, decoded, use, threads).read(records, options);
}

}  // namespace kinest
