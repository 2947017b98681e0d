#include <cmath>

#include "framework/decision/optimization.hpp"
#include "framework/fit_result/parameter_view.hpp"
#include "framework/study/number_tasks.hpp"

namespace kinest::decision {
namespace {

constexpr std::size_t slice_steps = 20, map_steps = 40;
constexpr int map_digits = 7;
constexpr std::size_t judged_columns = 2;

/// The outcome, the least probability of any end of a limit, and then the room that each end has.
Vector judge_point(const Judge& judge, const Vector& choices) {
    const std::optional<Outlook> outlook = judge.outlook(choices);
    if (!outlook) return Vector(judged_columns + judge.forecaster().run().limits().size(), NAN);
    double risk = 0;
    for (const Standing& standing : outlook->standings) {
        if (std::isnan(standing.risk) || standing.risk > risk) risk = standing.risk;
    }
    Vector numbers{outlook->outcome, 1 - risk};
    for (const double excess : judge.excesses(*outlook)) numbers.push_back(-excess);
    return numbers;
}

/// Appends those numbers to the table as columns, with one row for each point.
void add_judgements(Table& table, const Judge& judge, const std::vector<Vector>& points,
                    std::size_t per_task) {
    const PlannedRun& run = judge.forecaster().run();
    table.header.insert(table.header.end(), {"outcome", "probability"});
    for (const Limit& limit : run.limits()) table.header.push_back("room of " + describe(limit));
    const std::size_t first = table.values.columns(), width = judged_columns + run.limits().size();
    Matrix values(points.size(), first + width, NAN);
    std::ranges::copy(table.values.values(), values.data());

    const auto judge_some = [&](std::size_t task) {
        Vector numbers;
        for (std::size_t i = task * per_task; i < (task + 1) * per_task; ++i)
            std::ranges::copy(judge_point(judge, points[i]), std::back_inserter(numbers));
        return numbers;
    };
    const std::vector<Vector> tasks =
        run_number_tasks(run.study(), "Mapping", points.size() / per_task, judge_some);
    for (std::size_t task = 0; task < tasks.size(); ++task) {
        for (std::size_t k = 0; k < tasks[task].size(); ++k)
            values(task * per_task + k / width, first + k % width) = tasks[task][k];
    }
    table.values = std::move(values);
}

Table slice_table(const Judge& judge, ConstSpan best) {
    const std::vector<Parameter>& choices = judge.forecaster().run().choices();
    Table table{.kind = "choice_slices",
                .header = {"choice", "value"},
                .values = Matrix(choices.size() * (slice_steps + 2), 1),
                .digits = map_digits};
    std::vector<Vector> points;
    for (std::size_t i = 0; i < choices.size(); ++i) {
        Vector values{best[i]};
        for (std::size_t step = 0; step <= slice_steps; ++step)
            values.push_back(choice_at(choices[i], double(step) / slice_steps));
        std::ranges::sort(values);
        for (const double value : values) {
            table.values(points.size(), 0) = in_declared_unit(choices[i], value);
            table.labels.push_back(choices[i].name);
            points.emplace_back(best.begin(), best.end())[i] = value;
        }
    }
    add_judgements(table, judge, points, slice_steps + 2);
    return table;
}

Table map_table(const Judge& judge) {
    const std::vector<Parameter>& choices = judge.forecaster().run().choices();
    constexpr std::size_t side = map_steps + 1;
    Table table{.kind = "design_space",
                .header = {choices[0].name, choices[1].name},
                .values = Matrix(side * side, 2),
                .digits = map_digits};
    std::vector<Vector> points;
    for (std::size_t row = 0; row < side * side; ++row) {
        const std::array steps{row / side, row % side};
        Vector& point = points.emplace_back();
        for (std::size_t i = 0; i < steps.size(); ++i) {
            point.push_back(choice_at(choices[i], double(steps[i]) / map_steps));
            table.values(row, i) = in_declared_unit(choices[i], point[i]);
        }
    }
    add_judgements(table, judge, points, side);
    return table;
}

}  // namespace

void add_choice_maps(Result& result, const Judge& judge, ConstSpan best) {
    result.tables.push_back(slice_table(judge, best));
    if (best.size() == 2) result.tables.push_back(map_table(judge));
}

}  // namespace kinest::decision
