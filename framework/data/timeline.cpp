#include "framework/data/timeline.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "framework/data/other_times.hpp"
#include "kinest/toolkit/delimited.hpp"
#include "kinest/toolkit/labels.hpp"

namespace kinest {
namespace {

using Clock = DataTable::Clock;
using Tables = std::vector<std::optional<FileTable>>;

/// Lets a clock that goes back to 0:00 once, and otherwise forward, run on.
void pass_midnight(Vector& times) {
    const auto drop = std::ranges::is_sorted_until(times);
    if (drop == times.end() || *(drop - 1) >= day || *(drop - 1) - *drop < 12 * hour ||
        !std::is_sorted(drop, times.end()) || times.back() >= times.front())
        return;
    std::for_each(drop, times.end(), [](double& time) { time += day; });
}

/// A first sample that comes hours after zero, and long before the next, reads a wall clock.
bool is_time_of_day(Vector times) {
    std::ranges::sort(times);
    const auto second = std::ranges::upper_bound(times, times.front());
    constexpr double least_steps_after_zero = 4;
    return times.front() >= hour && times.front() < day && second != times.end() &&
           times.front() > least_steps_after_zero * (*second - times.front());
}

std::optional<double> given_zero(const FileTable& table) {
    const Node& zero = table.entry["time_zero"];
    if (zero.is_null()) return std::nullopt;
    if (zero.is_number() && table.clock == Clock::dated && table.reading.has("dates_from"))
        return seconds_of_day_number(zero.number());
    TableOptions options;
    options.clock = "h:m";
    if (const Node& order = table.entry["reader"]["date_order"]; order.is_text())
        options.date_order = order.text();
    const TimeAxis axis = zero.is_number() ? TimeAxis{{zero.number()}}
                                           : read_times({zero.text()}, options, zero.where());
    if (axis.clock == Clock::elapsed && table.clock == Clock::dated)
        return std::floor(std::ranges::min(table.times) / day) * day + axis.times.front();
    if (axis.clock == table.clock && axis.unit.empty()) return axis.times.front();
    throw InputError(zero.where(),
                     "'time_zero' must be written as the times in '" + table.file + "' are: " +
                         (table.clock == Clock::none      ? "a number."
                          : table.clock == Clock::elapsed ? "such as \"09:30:00\"."
                                                          : "such as \"2024-03-01 09:30:00\"."));
}

/// Where one kind of clock has its zero, for the tables that give none.
struct Origin {
    double time = 0;
    /// The table whose first sample was taken for it, if any.
    const FileTable* assumed = nullptr;
};

Origin find_origin(Clock clock, const Tables& measured, const Tables& logged) {
    for (const Tables* tables : {&measured, &logged})
        for (const auto& table : *tables)
            if (table && table->clock == clock)
                if (const auto zero = given_zero(*table)) return {*zero};
    for (const Tables* tables : {&measured, &logged}) {
        Origin origin;
        for (const auto& table : *tables) {
            if (!table || table->clock != clock) continue;
            const double first = std::ranges::min(table->times);
            if (origin.assumed == nullptr || first < origin.time) origin = {first, &*table};
        }
        if (origin.assumed == nullptr) continue;
        return clock == Clock::dated || is_time_of_day(origin.assumed->times) ? origin : Origin{};
    }
    return {};
}

double seconds_of(const std::string& unit, const Units& units, const Location& where) {
    if (const auto seconds = seconds_in(unit)) return *seconds;
    const Conversion conversion = units.to_base(unit, where);
    if (conversion.dimension != Dimension{1, 0, 0, 0, 0})
        throw InputError(where, "'" + unit + "' is not a unit of time.");
    return conversion.factor / units.to_base("s", where).factor;
}

}  // namespace

std::string Timeline::unit() const {
    const std::string base = files_.sources().units.base("time");
    return base.empty() ? implied_unit_ : base;
}

std::string Timeline::unit_of(const FileTable& table) {
    const bool has_base = !files_.sources().units.base("time").empty();
    std::string written = table.time_unit;
    if (written.empty() && table.clock == Clock::none)
        written =
            seconds_in(table.time_header) ? table.time_header : split_label(table.time_header).unit;
    if (const Node& given = table.entry["time_unit"]; given.is_text()) {
        if (seconds_in(written) && seconds_in(given.text()) &&
            seconds_in(written) != seconds_in(given.text()))
            files_.warn({"unit_overridden", table.path + ": the file gives times in " + written +
                                                ", but they were read in " + given.text() +
                                                ", as 'time_unit' says."});
        return given.text();
    }
    if (table.clock != Clock::none) return "s";
    if (written.empty() || seconds_in(written)) return written;
    if (has_base && names_time(table.time_header))
        throw InputError({table.path}, "The heading '" + table.time_header +
                                           "' gives no known unit of time. Set 'time_unit'.");
    return "";
}

void Timeline::keep_to_one_unit(const FileTable& table, const std::string& unit) {
    if (unit.empty() && first_without_unit_.empty()) first_without_unit_ = table.file;
    if (table.clock != Clock::none && !table.entry.has("time_unit")) first_with_clock_ = table.file;
    if (!unit.empty() && implied_unit_.empty()) {
        implied_unit_ = unit;
        implied_by_ = table.file;
    }
    const std::string cure = R"(Declare the model's unit, as in "units": {"time": "min"}.)";
    if (!unit.empty() && seconds_in(unit) != seconds_in(implied_unit_))
        throw InputError(table.entry.where(), "Times are in " + unit + " in '" + table.file +
                                                  "', but in " + implied_unit_ + " in '" +
                                                  implied_by_ + "'. " + cure);
    if (!first_without_unit_.empty() && !first_with_clock_.empty())
        files_.warn({"assumed_unit", "The clock times of '" + first_with_clock_ +
                                         "' became seconds, so the times of '" +
                                         first_without_unit_ + "' count as seconds too. " + cure});
}

void Timeline::convert(FileTable& table, double zero) {
    const Units& units = files_.sources().units;
    const Location& where =
        table.entry.has("time_unit") ? table.entry["time_unit"].where() : table.entry.where();
    const std::string unit = unit_of(table), base = units.base("time");
    if (base.empty()) keep_to_one_unit(table, unit);
    double from = 1, to = 1;
    if (!table.time_header.empty()) table.reading.set("time_heading", table.time_header);
    if (!unit.empty()) {
        from = table.clock == Clock::none ? seconds_of(unit, units, where) : 1;
        to = seconds_of(base.empty() ? unit : base, units, where);
        table.reading.set("time_unit", table.clock == Clock::none ? unit : "s");
    }
    if (table.clock != Clock::none)
        table.reading.set("time_format",
                          table.clock == Clock::dated ? "date-times" : "clock times");
    if (zero != 0 || from != to)
        for (double& time : table.times)
            time = from == to ? time - zero : (time - zero) * from / to;
}

void Timeline::align(Tables& measured, Tables& logged, Faults& faults) {
    for (Tables* tables : {&measured, &logged})
        for (auto& table : *tables) {
            if (table && table->clock == Clock::elapsed) pass_midnight(table->times);
            if (table && !faults.attempt([&] { given_zero(*table); })) table.reset();
        }
    const Origin elapsed = find_origin(Clock::elapsed, measured, logged);
    const Origin dated = find_origin(Clock::dated, measured, logged);
    for (const Origin* origin : {&elapsed, &dated})
        if (origin->assumed != nullptr)
            files_.warn({"assumed_start",
                         origin->assumed->path + ": its times are " +
                             (origin == &dated ? "dates" : "read as times of day") +
                             ", so t = 0 was put at its first sample. If the reaction began at "
                             "another time, give that as 'time_zero'."});
    for (Tables* tables : {&measured, &logged})
        for (auto& table : *tables) {
            if (!table) continue;
            const double shared = table->clock == Clock::dated     ? dated.time
                                  : table->clock == Clock::elapsed ? elapsed.time
                                                                   : 0;
            if (!faults.attempt([&] { convert(*table, given_zero(*table).value_or(shared)); }))
                table.reset();
        }
}

double plain_quantity(const Node& quantity, const Units& units) {
    if (!quantity.is_object()) return quantity.number();
    const Conversion conversion = units.to_base(quantity["unit"].text(), quantity["unit"].where());
    return quantity["value"].number() * conversion.factor + conversion.offset;
}

std::vector<std::size_t> order_of(const Vector& times) {
    std::vector<std::size_t> order(times.size());
    std::iota(order.begin(), order.end(), 0);
    if (!std::ranges::is_sorted(times))
        std::ranges::stable_sort(order, {}, [&](std::size_t row) { return times[row]; });
    return order;
}

void require_from_start(Vector& times, double start, const FileTable& /*table*/) {
    constexpr double rounding = 1e-12;
    for (double& time : times)
        if (time < start && start - time <= rounding * std::abs(start)) time = start;
}

}  // namespace kinest
