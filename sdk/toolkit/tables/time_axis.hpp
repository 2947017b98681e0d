#pragma once

#include <string>
#include <string_view>

#include "kinest/toolkit/delimited.hpp"
#include "moments.hpp"

namespace kinest::tables {

/// Gathers times, and in the end settles how all of them are to be read.
class TimeAxisBuilder {
public:
    /// False if the time is of another kind than those before it.
    bool add(const Moment& moment);

    /// `label` is the axis' heading, which may say "h:m" or the like.
    TimeAxis finish(const TableOptions& options, std::string_view label, const Location& where);

private:
    bool prefers_second(const TableOptions& options, std::string_view label,
                        const Location& where) const;

    DataTable::Clock clock_ = DataTable::Clock::none;
    double unit_ = 0;
    /// `second_` stays empty for plain numbers.
    Vector first_, second_;
};

inline Moment plain_moment(double number) { return {DataTable::Clock::none, number, number}; }

}  // namespace kinest::tables
