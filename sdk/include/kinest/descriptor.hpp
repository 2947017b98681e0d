#pragma once

#include <cstddef>
#include <cstdint>

#define KINEST_DESCRIPTOR_SECTION ".kinest"

namespace kinest {

/// Rises with every change that breaks compiled plugins.
inline constexpr std::uint32_t sdk_version = 2;

/// What a plugin is and how it was built. It is plain C data without pointers, in a section of
/// its own, so that the host reads it from the file before any of the plugin's code runs.
struct Descriptor {
    std::uint32_t sdk_version;
    std::uint32_t eigen_alignment;
    char eigen_version[16];
    char standard_library[40];
    char kind[32];
    char name[64];
    char summary[352];
};

namespace detail {

template <std::size_t Size>
consteval void copy_text(char (&target)[Size], const char* text) {
    for (std::size_t i = 0; i + 1 < Size && text[i] != 0; ++i) target[i] = text[i];
}

}  // namespace detail

/// The descriptor of whatever is being compiled.
consteval Descriptor make_descriptor(const char* kind, const char* name, const char* summary) {
    Descriptor descriptor{};
    descriptor.sdk_version = sdk_version;
#ifdef EIGEN_MAX_ALIGN_BYTES
    descriptor.eigen_alignment = EIGEN_MAX_ALIGN_BYTES;
#endif
#ifdef KINEST_EIGEN_VERSION
    detail::copy_text(descriptor.eigen_version, KINEST_EIGEN_VERSION);
#endif
#if defined(_LIBCPP_VERSION)
    detail::copy_text(descriptor.standard_library, "libc++");
#elif defined(_GLIBCXX_DEBUG)
    detail::copy_text(descriptor.standard_library, "libstdc++ in debug mode");
#elif _GLIBCXX_USE_CXX11_ABI
    detail::copy_text(descriptor.standard_library, "libstdc++");
#else
    detail::copy_text(descriptor.standard_library, "libstdc++ with the old ABI");
#endif
    detail::copy_text(descriptor.kind, kind);
    detail::copy_text(descriptor.name, name);
    detail::copy_text(descriptor.summary, summary);
    return descriptor;
}

}  // namespace kinest
