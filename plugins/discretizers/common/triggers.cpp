#include "common/triggers.hpp"

namespace kinest::discretizers {

namespace {

/// Triggers that have each fired this often at one instant are setting one another off.
constexpr std::size_t firings_at_once = 100;

}  // namespace

Outcome Triggers::start(const Instant& at, Matrix& y) {
    last_.reset();
    if (!any()) return {};
    if (auto failure = switches_.settle(at, y)) return failure;
    const std::vector<Trigger>& triggers = equations_.layout().triggers;
    held_.clear();
    for (std::size_t i = 0; i < triggers.size(); ++i)
        held_.push_back(!triggers[i].at_start && equations_.system().holds(i));
    due_.assign(triggers.size(), false);
    return {};
}

Outcome Triggers::fire(const Instant& at, Matrix& y) {
    if (!any()) return {};
    for (std::size_t firings = 0; firings < firings_at_once * held_.size(); ++firings) {
        if (auto failure = switches_.settle(at, y)) return failure;
        for (std::size_t i = 0; i < held_.size(); ++i) {
            const bool holds = equations_.system().holds(i);
            due_[i] = due_[i] || (holds && !held_[i]);
            held_[i] = holds;
        }
        const std::size_t next = position(due_, true);
        if (next == due_.size()) return {};
        due_[next] = false;
        equations_.fire(next, at.time, at.gradient, y);
        last_ = next;
        last_time_ = at.time;
    }
    return blame(at.time, at.time);
}

Outcome Triggers::blame(double since, double now) const {
    if (!last_ || last_time_ < since) return {};
    return Failure{now, "",
                   "the event " + equations_.layout().triggers[*last_].name +
                       " fires for ever: its condition becomes true again and again (let it set a "
                       "value clearly away from its threshold)"};
}

}  // namespace kinest::discretizers
