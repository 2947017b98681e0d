#include "framework/output/packing.hpp"

namespace kinest {

Node pack(const Result& result) {
    Node packed = Node::object({{"document", result.document}, {"inputs", result.inputs}});
    for (const Table& table : result.tables) {
        const auto* bytes = reinterpret_cast<const char*>(table.values.data());
        packed.member("tables").push(Node::object(
            {{"kind", table.kind},
             {"experiment", table.experiment},
             {"block", table.block ? Node(*table.block) : Node()},
             {"header", table.header},
             {"labels", table.labels},
             {"rows", table.values.rows()},
             {"columns", table.values.columns()},
             {"values", std::string(bytes, bytes + table.values.values().size_bytes())},
             {"digits", table.digits}}));
    }
    for (const auto& [name, content] : result.files) packed.member("files").append(name, content);
    return packed;
}

Result unpack(const Node& packed) {
    Result result{.document = packed["document"], .inputs = packed["inputs"].texts()};
    for (const Node& entry : packed["tables"].items()) {
        Table& table = result.tables.emplace_back(Table{
            .kind = entry["kind"].text(),
            .experiment = entry["experiment"].text(),
            .header = entry["header"].texts(),
            .labels = entry["labels"].texts(),
            .values = {std::size_t(entry["rows"].number()), std::size_t(entry["columns"].number())},
            .digits = int(entry["digits"].number())});
        if (entry["block"].is_number()) table.block = std::size_t(entry["block"].number());
        entry["values"].text().copy(reinterpret_cast<char*>(table.values.data()),
                                    table.values.values().size_bytes());
    }
    const Node& files = packed["files"];
    for (std::size_t i = 0; i < files.size(); ++i)
        result.files.emplace_back(files.keys()[i], files.items()[i].text());
    return result;
}

}  // namespace kinest
