#include "time_axis.hpp"

#include <cmath>

#include "cells.hpp"
#include "kinest/toolkit/labels.hpp"

namespace kinest {
namespace tables {
namespace {

bool has_gap(const Vector& times) {
    return std::ranges::any_of(times, [](double time) { return std::isnan(time); });
}

std::string unit_name(double seconds) {
    for (const char* name : {"s", "min", "h", "d", "ms", "us", "ns", "ps", "fs"})
        if (seconds_in(name) == seconds) return name;
    return "";
}

/// "h:m", "m:s" or "auto", from a heading such as "Time (hh:mm)" or "t / min".
std::string clock_in_label(std::string_view label) {
    const std::string text = lower_case(label);
    const auto unit = seconds_in(split_label(label).unit);
    if (text.find("h:m") != std::string::npos || unit == 3600.0) return "h:m";
    if (text.find("m:s") != std::string::npos || text.find("min:s") != std::string::npos ||
        unit == 60.0)
        return "m:s";
    return "auto";
}

/// A time in a heading, perhaps after words: "Spectrum at 00:30:00", "Abs 30 s", "t30".
std::optional<Moment> time_in_heading(std::string_view cell) {
    if (const auto number = read_either_number(cell)) return plain_moment(*number);
    if (const auto moment = read_moment(cell)) return moment;
    const std::size_t first = std::min(cell.find_first_of("-0123456789"), cell.size());
    const std::string_view words = cell.substr(0, first), rest = cell.substr(first);
    // After a word, a hyphen may or may not be a sign.
    if (rest.starts_with('-') && !words.ends_with('=') && !words.ends_with(' '))
        return std::nullopt;
    if (const auto moment = read_moment(rest)) return moment;
    const auto number = read_either_number(rest);
    return number && names_time(words.substr(0, words.find_first_of(" _=")))
               ? std::optional(plain_moment(*number))
               : std::nullopt;
}

}  // namespace

bool TimeAxisBuilder::add(const Moment& moment) {
    if (first_.empty()) {
        clock_ = moment.clock;
        unit_ = moment.unit;
    }
    // Zero needs no unit.
    if (unit_ == 0 && first_.size() == 1 && first_.front() == 0) unit_ = moment.unit;
    if (moment.clock != clock_ || ((moment.unit > 0) != (unit_ > 0) && moment.first != 0))
        return false;
    first_.push_back(moment.unit == unit_ ? moment.first : moment.first * moment.unit / unit_);
    if (clock_ != DataTable::Clock::none) second_.push_back(moment.second);
    return true;
}

bool TimeAxisBuilder::prefers_second(const TableOptions& options, std::string_view label,
                                     const Location& where) const {
    if (second_.empty() || first_ == second_) return false;
    const bool dated = clock_ == DataTable::Clock::dated;
    std::string choice = dated ? options.date_order : options.clock;
    if (choice == "auto" && !dated) choice = clock_in_label(label);
    if (choice != "auto") return choice == "month_first" || choice == "m:s";
    if (has_gap(first_) || has_gap(second_)) return has_gap(first_);
    if (!dated)
        throw InputError(where,
                         "Times such as 12:30 may be hours and minutes, or minutes and "
                         "seconds. Set " +
                             option_text("clock", R"("h:m")") + R"( or "m:s".)");
    for (std::size_t i = 1; i < first_.size(); ++i)
        if (std::abs((first_[i] - first_[0]) - (second_[i] - second_[0])) > 1)
            throw InputError(where,
                             "Dates such as 01/02/2024 may have the day or the month first. "
                             "Set " +
                                 option_text("date_order", R"("day_first")") +
                                 R"( or "month_first".)");
    return false;
}

TimeAxis TimeAxisBuilder::finish(const TableOptions& options, std::string_view label,
                                 const Location& where) {
    Vector& times = prefers_second(options, label, where) ? second_ : first_;
    if (clock_ != DataTable::Clock::none && has_gap(times))
        throw InputError(where,
                         "The times cannot all be read in one way: check their order of day "
                         "and month, and the reader's \"date_order\" and \"clock\".");
    return {std::move(times), clock_, unit_name(unit_)};
}

}  // namespace tables

bool is_time_text(std::string_view cell) {
    return !tables::read_either_number(trim(cell)) && tables::time_in_heading(trim(cell));
}

TimeAxis read_times(const std::vector<std::string>& cells, const TableOptions& options,
                    const Location& where) {
    tables::TimeAxisBuilder axis;
    for (const std::string& cell : cells) {
        const auto moment = tables::time_in_heading(trim(cell));
        if (!moment) throw InputError(where, tables::quoted(cell) + " is not a time.");
        if (!axis.add(*moment))
            throw InputError(where, "The time " + tables::quoted(cell) + " is not written like " +
                                        tables::quoted(cells.front()) + ".");
    }
    return axis.finish(options, "", where);
}

}  // namespace kinest
