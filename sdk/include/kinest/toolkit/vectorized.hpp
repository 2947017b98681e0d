#pragma once

/// Compiles a function twice, with and without AVX2 and FMA; the loader picks one for the
/// processor. That choice runs before a sanitizer has started, so sanitized builds go without.
#if defined(__x86_64__) && !defined(__clang__) && __GNUC__ >= 12 && \
    !defined(__SANITIZE_THREAD__) && !defined(__SANITIZE_ADDRESS__)
#define KINEST_VECTORIZED __attribute__((target_clones("arch=x86-64-v3", "default"), flatten))
#else
#define KINEST_VECTORIZED
#endif
