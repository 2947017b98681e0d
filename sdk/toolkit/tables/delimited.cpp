#include "kinest/toolkit/delimited.hpp"

#include "dialect.hpp"
#include "kinest/toolkit/labels.hpp"
#include "layouts.hpp"

namespace kinest {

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
    tables::Outline outline = tables::find_outline(records, options, use, file.name);

    DataTable table;
    tables::Dialect& dialect = outline.dialect;
    // Where commas part the cells, only quotes can hold a decimal comma.
    if (dialect.delimiter != ',' || decoded.has_quotes())
        tables::find_decimal_mark(outline.body, options, file.name, dialect, table.warnings);
    // Whoever reads a heading later cannot know that its mark groups thousands.
    if (dialect.decimal_given)
        for (std::string& heading : outline.header)
            if (const auto number = tables::read_number(heading, dialect))
                heading = exact_text(*number);
    table.reading =
        Node::object({{"encoding", decoded.encoding()},
                      {"delimiter", tables::delimiter_name(dialect.delimiter)},
                      {"decimal", std::string(1, dialect.decimal)},
                      {"header_line", outline.header.empty() ? Node() : Node(outline.header_line)},
                      {"first_data_line", outline.first_data_line}});
    if (const auto places = tables::find_triplets(outline, options, use))
        tables::read_triplets(outline, *places, options, table);
    else
        tables::read_grid(outline, options, use, threads, table);
    return table;
}

}  // namespace kinest
