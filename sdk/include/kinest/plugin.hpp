#pragma once

#include "kinest/descriptor.hpp"
#include "kinest/options.hpp"

namespace kinest {

/// The base of every plugin. The host constructs it, calls declare(), writes the study's options
/// and calls configured(). After that, its const methods may be called from several threads.
class Plugin {
public:
    Plugin() = default;
    Plugin(const Plugin&) = delete;
    Plugin& operator=(const Plugin&) = delete;
    virtual ~Plugin() = default;

    virtual void declare(Options& /*options*/) {}

    /// The place for checks that span options. Throws InputError; `settings` gives the locations.
    virtual void configured(const Node& /*settings*/) {}
};

}  // namespace kinest

/// Exports `Class` as this library's plugin, under the name that studies give as `type`.
/// The library's file must be called `<kind>_<name>.so`, which `kinest_add_plugin` sees to.
#define KINEST_PLUGIN(Class, name, summary)                                               \
    extern "C" __attribute__((visibility("default"), section(KINEST_DESCRIPTOR_SECTION))) \
    const ::kinest::Descriptor kinest_descriptor =                                        \
        ::kinest::make_descriptor(Class::kind, name, summary);                            \
    extern "C" __attribute__((visibility("default"))) ::kinest::Plugin* kinest_create() { \
        return new Class();                                                               \
    }
