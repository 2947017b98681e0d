#pragma once

#include <string>

namespace kinest::solvers {

/// The values of Ipopt's ApplicationReturnStatus that are explained. They are given here as
/// numbers, since `wall_time` has no name before Ipopt 3.14.
enum class IpoptStatus {
    infeasible = 2,
    small_steps = 3,
    stopped = 5,
    iterations = -1,
    restoration_failed = -2,
    cpu_time = -4,
    wall_time = -5
};

/// Whether a limit that the user can set has ended the run.
inline bool is_limit(IpoptStatus status) {
    using enum IpoptStatus;
    return status == iterations || status == cpu_time || status == wall_time;
}

inline std::string explain(IpoptStatus status) {
    switch (status) {
        case IpoptStatus::iterations:
            return "Ipopt reached max_iter";
        case IpoptStatus::cpu_time:
            return "Ipopt reached max_cpu_time";
        case IpoptStatus::wall_time:
            return "Ipopt reached max_wall_time";
        case IpoptStatus::infeasible:
        case IpoptStatus::restoration_failed:
            return "Ipopt found no point that meets the constraints";
        case IpoptStatus::small_steps:
        case IpoptStatus::stopped:
            return "Ipopt makes no more progress";
    }
    return "Ipopt ended with status " + std::to_string(int(status));
}

}  // namespace kinest::solvers
