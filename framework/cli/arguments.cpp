#include <algorithm>
#include <boost/program_options/errors.hpp>
#include <boost/program_options/options_description.hpp>
#include <boost/program_options/parsers.hpp>
#include <charconv>

#include "framework/cli/command.hpp"
#include "framework/output/text_table.hpp"
#include "framework/registry/registry.hpp"
#include "framework/runtime/tasks.hpp"
#include "framework/study/limits.hpp"
#include "kinest/toolkit/text.hpp"

namespace kinest::cli {
namespace {

namespace po = boost::program_options;

const std::vector<Flag>& common_flags() {
    static const std::vector<Flag> flags{
        {"out", "DIR", "where to save the result (default: results/<study name>)"},
        {"set", "PATH=VALUE", "override a key of the study; may be repeated"},
        {"json", "", "print the result as JSON, and nothing else, on standard output"},
        {"quiet", "", "print no tables and no progress; warnings and errors remain"},
        {"threads", "N", "use at most N threads (default: all cores)"},
        {"no-report", "", "do not write report.html"},
        {"plugin-dir", "DIR", "look for plugins here too; may be repeated"},
        {"help", "", "show the help, also of one command"},
        {"version", "", "show the version"},
    };
    return flags;
}

std::vector<Flag> flags_of(const Command* command) {
    std::vector<Flag> flags = command ? command->flags : std::vector<Flag>();
    flags.insert(flags.end(), common_flags().begin(), common_flags().end());
    return flags;
}

std::vector<po::option> split(const std::vector<std::string>& words, const std::vector<Flag>& flags,
                              bool allow_unknown) {
    po::options_description known;
    std::vector<std::string> names;
    for (const Flag& flag : flags) {
        const bool has_letter = flag.name == "help" || flag.name == "out" || flag.name == "quiet";
        const std::string name = has_letter ? flag.name + "," + flag.name[0] : flag.name;
        known.add_options()(name.c_str(), new po::untyped_value(flag.value.empty()), "");
        names.push_back("--" + flag.name);
    }
    // An abbreviation that works today would break with the next option.
    po::command_line_parser parser(words);
    parser.options(known).style(po::command_line_style::default_style &
                                ~po::command_line_style::allow_guessing);
    if (allow_unknown) parser.allow_unregistered();
    try {
        return parser.run().options;
    } catch (const po::unknown_option& error) {
        const std::string name = error.get_option_name();
        throw InputError({}, "There is no option '" + name + "'." +
                                 did_you_mean(name.substr(0, name.find('=')), names) +
                                 " See 'kinest --help'.");
    } catch (const po::error& error) {
        throw InputError({}, error.what() + std::string(". See 'kinest --help'."));
    }
}

/// The first word that is no option, or the second after "help".
const Command* named_command(const std::vector<std::string>& words) {
    for (const po::option& option : split(words, common_flags(), /*allow_unknown=*/true))
        if (option.position_key >= 0 && option.value.front() != "help")
            return &find_command(option.value.front());
    return nullptr;
}

std::size_t parse_threads(const std::string& text) {
    std::size_t count = 0;
    const char* end = text.data() + text.size();
    if (std::from_chars(text.data(), end, count).ptr != end || count < 1 || count > limits::threads)
        throw InputError({}, "--threads takes a whole number from 1 to " +
                                 std::to_string(limits::threads) + ", not '" + text + "'.");
    return count;
}

std::string indented(const std::vector<std::string>& lines) {
    return "  " + join(lines, "\n  ") + "\n";
}

}  // namespace

Invocation parse_arguments(const std::vector<std::string>& words) {
    Invocation call{.command = named_command(words)};
    std::vector<std::string> plugin_folders;
    for (const po::option& option : split(words, flags_of(call.command), /*allow_unknown=*/false)) {
        const std::string value = option.value.empty() ? "" : option.value.front();
        if (option.position_key == 0)
            call.help = value == "help";
        else if (option.position_key > 0)
            call.arguments.push_back(value);
        else if (option.string_key == "set")
            call.overrides.push_back(value);
        else if (option.string_key == "plugin-dir")
            plugin_folders.push_back(value);
        else
            call.flags[option.string_key] = value;
    }
    const auto take = [&](const char* name) { return call.flags.extract(name); };
    if (const auto out = take("out")) call.out = out.mapped();
    const auto threads = take("threads");
    call.options.threads = threads ? parse_threads(threads.mapped()) : available_threads();
    call.json = bool(take("json"));
    call.quiet = bool(take("quiet"));
    call.report = !take("no-report");
    call.help = bool(take("help")) || call.help;
    call.version = bool(take("version"));
    call.options.registry = std::make_shared<Registry>(plugin_folders);
    if (call.command) call.options.needs = call.command->needs;
    return call;
}

std::string help(const Command* command) {
    TextTable options;
    for (const Flag& flag : flags_of(command))
        options.add({"--" + flag.name + " " + flag.value, flag.description});
    if (command)
        return command->summary + ".\n\nUsage: kinest " + command->name + " " + command->arguments +
               " [options]\n\nOptions:\n" + options.text() + "\nExamples:\n" +
               indented(command->examples);

    TextTable list;
    std::vector<std::string> examples;
    for (const Command& each : commands()) {
        list.add({each.name, each.summary});
        const std::size_t shown = each.name == "fit" ? each.examples.size() : 1;
        for (std::size_t i = 0; i < std::min(shown, each.examples.size()); ++i)
            examples.push_back(each.examples[i]);
    }
    return "kinest estimates reaction kinetics from spectra and concentrations.\n\n"
           "Usage: kinest <command> STUDY [options]\n\nCommands:\n" +
           list.text() + "\nOptions:\n" + options.text() + "\nExamples:\n" + indented(examples) +
           "\nExit status: 0 done, 1 not converged, 2 bad input, 3 plugin or installation fault.\n";
}

}  // namespace kinest::cli
