#pragma once

#include <map>
#include <string>

#include "sbml_model.hpp"

// libSBML's types, declared here because its headers are slow to compile.
class ASTNode;

namespace kinest::petab {

/// The model's function definitions: their lambdas by name.
using Functions = std::map<std::string, const ASTNode*>;

/// `locals` hide the model's names. Throws InputError at `where`.
Math to_math(const ASTNode* node, const Functions& functions,
             const std::map<std::string, Math>& locals, const Location& where);

/// 1 where `math` is not zero.
Math truth(const Math& math);

}  // namespace kinest::petab
