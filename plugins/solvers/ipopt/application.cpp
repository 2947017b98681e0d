#include "application.hpp"

#include <dlfcn.h>

#include <IpIpoptApplication.hpp>
#include <cmath>
#include <sstream>

#include "bridge.hpp"
#include "kinest/toolkit/text.hpp"
#include "position.hpp"
#include "status.hpp"

namespace kinest::solvers {
namespace {

using Ipopt::SmartPtr;

/// Neither MUMPS nor Ipopt 3.11 is thread-safe.
std::mutex library_mutex;

/// On these sparse systems OpenBLAS's threads only spin, and would change the rounding. The setting
/// is the whole process's, so the last run to end gives it back. Needs `library_mutex`.
class OneBlasThread {
public:
    OneBlasThread() {
        if (runs++ > 0 || get == nullptr || set == nullptr) return;
        before = get();
        if (before > 1) set(1);
    }
    OneBlasThread(const OneBlasThread&) = delete;
    OneBlasThread& operator=(const OneBlasThread&) = delete;
    ~OneBlasThread() {
        if (--runs == 0 && before > 1) set(before);
    }

private:
    static inline const auto get =
        reinterpret_cast<int (*)()>(dlsym(RTLD_DEFAULT, "openblas_get_num_threads"));
    static inline const auto set =
        reinterpret_cast<void (*)(int)>(dlsym(RTLD_DEFAULT, "openblas_set_num_threads"));
    static inline int runs = 0, before = 1;
};

/// Registering the options takes longer than a small solve, so it is done once.
SmartPtr<Ipopt::RegisteredOptions> registered_options() {
    static const SmartPtr<Ipopt::RegisteredOptions> options = [] {
        const SmartPtr<Ipopt::IpoptApplication> application =
            new Ipopt::IpoptApplication(/*create_console_out=*/false);
        return application->RegOptions();
    }();
    return options;
}

/// The shape of Ipopt's own declaration.
Shape shape_of(const Ipopt::RegisteredOption& option) {
    if (option.Type() == Ipopt::OT_String) {
        std::vector<std::string> choices;
        for (const auto& entry : option.GetValidStrings()) choices.push_back(entry.value_);
        return std::ranges::count(choices, "*") > 0 ? Shape::text() : Shape::choice(choices);
    }
    const bool whole = option.Type() == Ipopt::OT_Integer;
    Shape shape = whole ? Shape::integer() : Shape::number();
    if (whole) shape.maximum = std::numeric_limits<int>::max();
    if (option.HasLower()) {
        shape.minimum = whole ? option.LowerInteger() : option.LowerNumber();
        shape.minimum_excluded = !whole && option.LowerStrict();
    }
    if (option.HasUpper()) shape.maximum = whole ? option.UpperInteger() : option.UpperNumber();
    return shape;
}

bool set_option(Ipopt::OptionsList& list, const std::string& name, const Node& value) {
    if (value.is_null()) return true;
    if (value.is_text()) return list.SetStringValue(name, value.text());
    if (registered_options()->GetOption(name)->Type() == Ipopt::OT_Integer) {
        return list.SetIntegerValue(name, Ipopt::Index(value.number()));
    }
    return list.SetNumericValue(name, value.number());
}

Node default_options(SolveRequest request) {
    // The push from the bounds and the barrier are small for a warm start, which must stay near.
    constexpr double warm_push = 1e-8, cold_push = 1e-3, warm_barrier = 1e-6, cold_barrier = 1e-1;
    const double push = request.warm ? warm_push : cold_push;
    return Node::object({{"sb", "yes"},
                         {"max_iter", request.rough || request.warm ? 60 : 300},
                         {"nlp_scaling_method", "none"},
                         {"bound_relax_factor", 0.0},
                         {"bound_push", push},
                         {"bound_frac", push},
                         {"mu_strategy", "adaptive"},
                         {"mu_max", request.warm ? warm_barrier : cold_barrier},
                         {"acceptable_iter", 0},
                         // From nodes on the data, the objective must rise by any factor.
                         {"obj_max_inc", 100},
                         // With MUMPS's matching, the factors of a long mesh fill in.
                         {"mumps_permuting_scaling", 0},
                         // MUMPS's default reserves eleven times the memory that it needs.
                         {"mumps_mem_percent", 100}});
}

/// An application that reads no ipopt.opt and prints on standard error only if asked to.
/// Null if Ipopt refuses the options.
SmartPtr<Ipopt::IpoptApplication> make_application(const Node& options, SolveRequest request) {
    const SmartPtr<Ipopt::Journalist> journalist = new Ipopt::Journalist();
    const auto level = Ipopt::EJournalLevel(int(options["print_level"].number_or(0)));
    if (level > 0) journalist->AddFileJournal("console", "stderr", level);
    const SmartPtr<Ipopt::OptionsList> list =
        new Ipopt::OptionsList(registered_options(), journalist);
    for (const Node& source : {default_options(request), options}) {
        for (const std::string& name : source.keys()) {
            if (!set_option(*list, name, source[name])) return nullptr;
        }
    }
    const SmartPtr<Ipopt::IpoptApplication> application =
        new Ipopt::IpoptApplication(registered_options(), list, journalist);
    std::istringstream no_file;
    if (application->Initialize(no_file) != Ipopt::Solve_Succeeded) return nullptr;
    return application;
}

/// The least problem with a constraint, on which Ipopt shows whether it can work as configured.
class TrialProblem : public ConstrainedNlp {
public:
    [[nodiscard]] const Structure& structure() const override { return structure_; }

    bool evaluate(ConstSpan x, bool /*derivatives*/, Point& out) override {
        out = {x[0] * x[0], 0, {x[0] - x[1]}, {2 * x[0], 0}, {1, -1}, {2}};
        return true;
    }

private:
    Structure structure_{{{1, 1}, {-2, -2}, {2, 2}, {1, 1}}, {1}, {{0, 0}, {0, 1}}, {{0, 0}}};
};

/// Nothing if Ipopt refuses the options.
std::optional<IpoptRun> try_ipopt(ConstrainedNlp& problem, SolveRequest request,
                                  const Node& options) {
    std::unique_lock lock(library_mutex);
    const OneBlasThread one_thread;
    auto* bridge = new Bridge(problem, request, !options.has("tol"), lock);
    const SmartPtr<Ipopt::TNLP> owner = bridge;
    if (!bridge->begin()) return IpoptRun{unusable_start(problem.structure().variables)};

    const auto application = make_application(options, request);
    const auto status =
        IsValid(application) ? application->OptimizeTNLP(owner) : Ipopt::Invalid_Option;
    IpoptRun run{bridge->result()};
    if (status == Ipopt::Invalid_Option) return std::nullopt;
    run.solution.converged = status == Ipopt::Solve_Succeeded ||
                             status == Ipopt::Solved_To_Acceptable_Level ||
                             bridge->stop() == Bridge::Stop::converged;
    run.solution.message = run.solution.converged ? "converged" : explain(IpoptStatus(status));
    run.limited = is_limit(IpoptStatus(status));
    return run;
}

/// Ipopt does not say which option it refuses, so each is tried alone.
InputError refusal_of(const Node& options) {
    std::vector<Fault> faults;
    for (const std::string& name : options.keys()) {
        TrialProblem problem;
        if (name == "print_level" || try_ipopt(problem, {}, Node::object({{name, options[name]}})))
            continue;
        faults.push_back(
            {options[name].where(),
             "The installed Ipopt cannot work with 'solver.options." + name + "' set to " +
                 to_json(options[name]) +
                 (name == "output_file" ? ": it cannot write that file."
                                        : ". It may have been built without that part.")});
    }
    if (!faults.empty()) return InputError(std::move(faults));
    return {options.where(),
            "The installed Ipopt cannot work with these 'solver.options' together: " +
                join(options.keys()) + "."};
}

}  // namespace

void check_ipopt_options(const Node& options) {
    if (options.size() == 0) return;
    std::vector<Option> known;
    {
        const std::lock_guard lock(library_mutex);
        for (const auto& [name, option] : registered_options()->RegisteredOptionsList()) {
            known.emplace_back(name, shape_of(*option), "");
        }
    }
    Faults faults;
    validate(options, Shape::record(std::move(known)), "solver.options", faults);
    if (options.has("option_file_name")) {
        faults.add(options["option_file_name"].where(),
                   "No option file is read. Write its options in 'solver.options'.");
    }
    faults.raise();

    Node quiet = options;
    for (const char* name : {"print_level", "output_file"}) quiet.erase(name);
    TrialProblem problem;
    run_ipopt(problem, {}, quiet);
}

IpoptRun run_ipopt(ConstrainedNlp& problem, SolveRequest request, const Node& options) {
    std::optional<IpoptRun> run = try_ipopt(problem, request, options);
    if (!run) throw refusal_of(options);
    return std::move(*run);
}

}  // namespace kinest::solvers
