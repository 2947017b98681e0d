#include "framework/study/number_tasks.hpp"

#include <cstring>

#include "framework/study/tasks.hpp"

namespace kinest {
namespace {

// A node per number would cost more than the simulation that made it.
Node pack(const Vector& numbers) {
    std::string bytes(numbers.size() * sizeof(double), '\0');
    if (!numbers.empty()) std::memcpy(bytes.data(), numbers.data(), bytes.size());
    return bytes;
}

Vector unpack(const std::string& bytes) {
    Vector numbers(bytes.size() / sizeof(double));
    if (!numbers.empty()) std::memcpy(numbers.data(), bytes.data(), bytes.size());
    return numbers;
}

}  // namespace

std::vector<Vector> run_number_tasks(const Study& study, const std::string& label,
                                     std::size_t count,
                                     const std::function<Vector(std::size_t)>& task) {
    std::vector<Vector> results;
    for (const Outcome& outcome :
         run_tasks(study, label, count, [&](std::size_t index) { return pack(task(index)); })) {
        if (outcome.status == Outcome::Status::failed) throw InputError(Location{}, outcome.error);
        results.push_back(outcome.result.is_text() ? unpack(outcome.result.text()) : Vector());
    }
    return results;
}

}  // namespace kinest
