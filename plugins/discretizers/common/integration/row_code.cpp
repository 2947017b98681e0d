#include "common/integration/row_code.hpp"

#include "common/integration/kernels.hpp"

#if defined(__x86_64__) && __has_include(<xbyak/xbyak.h>)

#define XBYAK_NO_OP_NAMES
#define XBYAK_DISABLE_AVX512
#define XBYAK_USE_MMAP_ALLOCATOR
#include <xbyak/xbyak.h>

#include <algorithm>

namespace kinest::discretizers {

namespace {

/// The registers that hold a row's sums. The last two of the 16 hold a factor and zero.
constexpr std::size_t groups_per_pass = 12;
/// No instruction here takes more bytes. Longer code would wait for the cache more than it saves.
constexpr std::size_t bytes_per_instruction = 10, most_bytes = 1 << 20;

std::size_t bytes_for(const RowProgram& program, std::size_t groups) {
    const std::size_t passes = (groups + groups_per_pass - 1) / groups_per_pass;
    return bytes_per_instruction *
           ((groups + passes) * (program.terms.size() + 3 * program.steps.size()) +
            3 * program.addends.size() + 3);
}

}  // namespace

/// The arguments arrive in rdi, rsi and rdx.
class RowCode::Writer : public Xbyak::CodeGenerator {
public:
    Writer(const RowProgram& program, std::size_t width)
        : CodeGenerator(bytes_for(program, width / lanes), Xbyak::DontSetProtectRWE),
          program_(program),
          width_(width) {
        vxorpd(ymm15, ymm15, ymm15);
        for (; first_ < width / lanes; first_ += groups_) {
            groups_ = std::min(groups_per_pass, width / lanes - first_);
            RowProgram::Step before;
            for (const RowProgram::Step& step : program.steps)
                write_step(step, std::exchange(before, step));
        }
        vzeroupper();
        ret();
        setProtectModeRE();
    }

private:
    static Xbyak::Ymm sum(std::size_t group) { return Xbyak::Ymm(int(group)); }

    [[nodiscard]] Xbyak::Address row(const Xbyak::Reg64& base, int index, std::size_t group) const {
        return ptr[base +
                   (std::size_t(index) * width_ + (first_ + group) * lanes) * sizeof(double)];
    }

    void broadcast(int factor) {
        vbroadcastsd(ymm14, ptr[rdi + std::size_t(factor) * sizeof(double)]);
    }

    void write_step(const RowProgram::Step& step, const RowProgram::Step& before) {
        for (std::size_t g = 0; g < groups_; ++g) {
            if (step.keeps) vmovupd(sum(g), row(rdx, step.target, g));
            if (!step.keeps) vxorpd(sum(g), sum(g), sum(g));
        }
        // The addends come first, as they wait for no other row.
        for (std::size_t i = before.addends_end; i < step.addends_end; ++i) {
            const auto [lane, factor] = program_.addends[i];
            const std::size_t g = std::size_t(lane) / lanes - first_;
            if (g >= groups_) continue;
            broadcast(factor);
            vblendpd(ymm14, ymm15, ymm14, std::uint8_t(1U << std::size_t(lane) % lanes));
            vaddpd(sum(g), sum(g), ymm14);
        }
        for (std::size_t i = before.terms_end; i < step.terms_end; ++i) {
            broadcast(program_.terms[i].factor);
            for (std::size_t g = 0; g < groups_; ++g)
                vfmadd231pd(sum(g), ymm14, row(rsi, program_.terms[i].source, g));
        }
        if (step.scale != RowProgram::unscaled) broadcast(step.scale);
        for (std::size_t g = 0; g < groups_; ++g) {
            if (step.scale != RowProgram::unscaled) vmulpd(sum(g), sum(g), ymm14);
            vmovupd(row(rdx, step.target, g), sum(g));
        }
    }

    const RowProgram& program_;
    std::size_t width_;
    /// The groups of the present pass.
    std::size_t first_ = 0, groups_ = 0;
};

RowCode::RowCode(Source source) : source_(std::move(source)) {
    const auto& [program, width] = source_;
    if (!__builtin_cpu_supports("avx2") || !__builtin_cpu_supports("fma") || width < lanes ||
        bytes_for(program, width / lanes) > most_bytes)
        return;
    try {
        writer_ = std::make_unique<Writer>(program, width);
        function_ = writer_->getCode<Function>();
    } catch (const Xbyak::Error&) {
        // No executable memory is to be had, so the program is interpreted.
    }
}

#else

namespace kinest::discretizers {

class RowCode::Writer {};

RowCode::RowCode(Source source) : source_(std::move(source)) {}

#endif

RowCode::~RowCode() = default;

}  // namespace kinest::discretizers
