#include <algorithm>

#include "framework/cli/terminal.hpp"
#include "framework/output/text_table.hpp"
#include "framework/output/warning_table.hpp"

namespace kinest::cli {

int list_warnings(const Invocation& invocation) {
    std::vector<std::string> codes;
    for (const WarningKind& kind : warning_kinds()) codes.emplace_back(kind.code);
    for (const std::string& asked : invocation.arguments) {
        if (std::ranges::count(codes, asked) == 0)
            throw InputError({},
                             "There is no warning '" + asked + "'." + did_you_mean(asked, codes));
    }
    const Node all = describe_warnings();
    Node chosen = Node::list();
    std::string text;
    for (const Node& kind : all.items()) {
        const std::string& code = kind["code"].text();
        if (!invocation.arguments.empty() && std::ranges::count(invocation.arguments, code) == 0)
            continue;
        chosen.push(kind);
        text += wrap(code + " (" + kind["severity"].text() + "): " + kind["meaning"].text() + ". " +
                         kind["advice"].text(),
                     2) +
                "\n";
    }
    print(invocation.json ? to_json(Node::object({{"warnings", chosen}}), 2) + "\n" : text);
    return done;
}

}  // namespace kinest::cli
