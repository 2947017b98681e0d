// Changed byte by byte, a study is hardly ever JSON. Most changes here keep it so.
#include <array>
#include <cstdint>
#include <random>

#include "kinest/node.hpp"

extern "C" std::size_t LLVMFuzzerMutate(std::uint8_t* data, std::size_t size, std::size_t room);

namespace {

using kinest::Node;

void collect(Node& node, std::vector<Node*>& nodes) {
    nodes.push_back(&node);
    for (std::size_t i = 0; i < node.size(); ++i) collect(node.item(i), nodes);
}

std::string mutated(std::string text) {
    const std::size_t size = text.size();
    text.resize(size + 16);
    text.resize(LLVMFuzzerMutate(reinterpret_cast<std::uint8_t*>(text.data()), size, text.size()));
    return text;
}

void mutate(Node& root, std::minstd_rand& random) {
    constexpr std::array numbers{0.0, -1.0, 1.0, 2.0, 0.5, 415.0, 3e9, 1e308, -1e308, 1e-320};
    std::vector<Node*> nodes;
    collect(root, nodes);
    Node& node = *nodes[random() % nodes.size()];
    const Node other = *nodes[random() % nodes.size()];
    if (random() % 4 == 0)
        node = other;
    else if (node.is_text())
        node = mutated(node.text());
    else if (node.size() == 0)
        node = numbers.at(random() % numbers.size());
    else if (node.is_list())
        random() % 2 == 0 ? node.push(node.items().front()) : void(node = Node::list());
    else
        node.erase(std::string(node.keys()[random() % node.size()]));
}

}  // namespace

extern "C" std::size_t LLVMFuzzerCustomMutator(std::uint8_t* data, std::size_t size,
                                               std::size_t room, unsigned seed) {
    std::minstd_rand random(seed);
    char* const bytes = reinterpret_cast<char*>(data);
    Node root;
    if (size > 0 && bytes[0] == '{' && random() % 8 != 0 && kinest::Faults().attempt([&] {
            root = kinest::parse_json({bytes, size});
        })) {
        mutate(root, random);
        return kinest::to_json(root).copy(bytes, room);
    }
    return LLVMFuzzerMutate(data, size, room);
}
