#include "kinest/executor.hpp"

#include <new>

namespace kinest {

Outcome run_task(const Batch& batch, std::size_t index) {
    try {
        if (batch.cancelled && batch.cancelled()) return {};
        return {.status = Outcome::Status::done, .result = batch.task(index)};
    } catch (const std::bad_alloc&) {
        return {.status = Outcome::Status::failed, .error = "There is not enough memory."};
    } catch (const std::exception& error) {
        return {.status = Outcome::Status::failed, .error = error.what()};
    } catch (...) {
        return {.status = Outcome::Status::failed, .error = "The task threw an unknown error."};
    }
}

}  // namespace kinest
