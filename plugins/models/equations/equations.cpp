#include "kinest/toolkit/reactor.hpp"

namespace kinest {
namespace {

class EquationsModel final : public Model {
public:
    void declare(Options& options) override { reactor_.declare(options); }

    [[nodiscard]] std::shared_ptr<const Dynamics> prepare(
        const Conditions& conditions) const override {
        return prepare_reactor(reactor_, conditions);
    }

private:
    ReactorModel reactor_;
};

}  // namespace
}  // namespace kinest

KINEST_PLUGIN(kinest::EquationsModel, "equations",
              "Differential and algebraic equations in a well-mixed reactor")
