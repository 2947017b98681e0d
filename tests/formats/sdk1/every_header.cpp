// Every header of SDK version 1 by its path, and a name from each of those that have moved.
#include "kinest/box_qp.hpp"
#include "kinest/conformance.hpp"
#include "kinest/delimited.hpp"
#include "kinest/descriptor.hpp"
#include "kinest/discretizer.hpp"
#include "kinest/eigen.hpp"
#include "kinest/error.hpp"
#include "kinest/estimability.hpp"
#include "kinest/executor.hpp"
#include "kinest/formula_graph.hpp"
#include "kinest/formula_parser.hpp"
#include "kinest/formula_program.hpp"
#include "kinest/formula_scope.hpp"
#include "kinest/labels.hpp"
#include "kinest/linalg.hpp"
#include "kinest/matrix.hpp"
#include "kinest/model.hpp"
#include "kinest/node.hpp"
#include "kinest/options.hpp"
#include "kinest/parameter_formulas.hpp"
#include "kinest/plugin.hpp"
#include "kinest/random.hpp"
#include "kinest/reaction_equation.hpp"
#include "kinest/reactor.hpp"
#include "kinest/reader.hpp"
#include "kinest/solver.hpp"
#include "kinest/system.hpp"
#include "kinest/text.hpp"
#include "kinest/units.hpp"
#include "kinest/variance.hpp"
#include "kinest/vectorized.hpp"

static_assert(sizeof(kinest::BoxQp) + sizeof(kinest::Check) + sizeof(kinest::TableOptions) +
                  sizeof(kinest::formula::Graph) + sizeof(kinest::formula::Token) +
                  sizeof(kinest::formula::Program) + sizeof(kinest::formula::Scope) +
                  sizeof(kinest::Label) + sizeof(kinest::Cholesky) + sizeof(kinest::Lu) +
                  sizeof(kinest::ParameterFormulas) + sizeof(kinest::Random) +
                  sizeof(kinest::ReactionEquation) + sizeof(kinest::ReactorModel) >
              0);

KINEST_VECTORIZED std::string describe_trace(const kinest::Matrix& matrix) {
    return kinest::to_text(kinest::view(matrix).trace());
}
