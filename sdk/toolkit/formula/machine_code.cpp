#include "kinest/toolkit/machine_code.hpp"

#if defined(__x86_64__) && __has_include(<xbyak/xbyak.h>)

#define XBYAK_NO_OP_NAMES
#define XBYAK_DISABLE_AVX512
#define XBYAK_USE_MMAP_ALLOCATOR
#include <xbyak/xbyak.h>

#include <vector>

#include "operations.hpp"

namespace kinest::formula {
namespace {

/// Results take the first registers in turn; the last two are scratch.
constexpr std::size_t rotating_registers = 14;
/// No instruction with its operands and stores takes more bytes.
constexpr std::size_t bytes_per_instruction = 80, bytes_per_result = 20, bytes_of_frame = 64;

bool has_own_instructions(Operation operation) {
    using enum Operation;
    return operation == add || operation == subtract || operation == multiply ||
           operation == divide || operation == gate || operation == gated_divide ||
           operation == within || operation == negate;
}

double compute_by_call(double a, double b, int operation) {
    return compute(Operation(operation), a, b);
}

}  // namespace

class MachineCode::Writer : public Xbyak::CodeGenerator {
public:
    explicit Writer(const Program::Routine& routine)
        : CodeGenerator(bytes_of_frame + bytes_per_instruction * routine.instructions.size() +
                            bytes_per_result * routine.results.size(),
                        Xbyak::DontSetProtectRWE),
          routine_(routine),
          last_use_(routine.instructions.size()),
          next_call_(last_use_.size()),
          results_of_(last_use_.size()) {
        survey();
        // Three pushes align the stack for calls.
        push(rbx);
        push(rbp);
        push(rax);
        mov(rbx, rdi);
        mov(rbp, rsi);
        for (std::size_t i = 0; i < last_use_.size(); ++i) write_instruction(i);
        for (std::size_t place = 0; place < routine.results.size(); ++place) {
            if (routine.results[place] >= routine.first) continue;
            vmovsd(xmm15, stored(routine.results[place]));
            vmovsd(result(place), xmm15);
        }
        pop(rax);
        pop(rbp);
        pop(rbx);
        ret();
        setProtectModeRE();
    }

private:
    void survey() {
        const std::size_t count = last_use_.size();
        for (std::size_t i = 0; i < count; ++i) {
            for (const std::uint32_t source :
                 {routine_.instructions[i].a, routine_.instructions[i].b}) {
                if (source >= routine_.first && source - routine_.first < i)
                    last_use_[source - routine_.first] = i;
            }
        }
        for (std::size_t i = count, next = count; i-- > 0;) {
            next_call_[i] = next;
            if (!has_own_instructions(routine_.instructions[i].operation)) next = i;
        }
        for (std::size_t place = 0; place < routine_.results.size(); ++place) {
            if (routine_.results[place] >= routine_.first)
                results_of_[routine_.results[place] - routine_.first].push_back(place);
        }
    }

    [[nodiscard]] Xbyak::Address stored(std::size_t source) const {
        return qword[rbx + source * sizeof(double)];
    }
    [[nodiscard]] Xbyak::Address result(std::size_t place) const {
        return qword[rbp + place * sizeof(double)];
    }
    static Xbyak::Xmm home(std::size_t index) {
        return Xbyak::Xmm(int(index % rotating_registers));
    }

    /// Whether instruction `user` still finds the value of instruction `maker` in its register.
    [[nodiscard]] bool is_held(std::size_t maker, std::size_t user) const {
        return user < maker + rotating_registers && user < next_call_[maker];
    }

    Xbyak::Xmm fetch(std::size_t source, std::size_t user, const Xbyak::Xmm& scratch) {
        if (source >= routine_.first && is_held(source - routine_.first, user))
            return home(source - routine_.first);
        vmovsd(scratch, stored(source));
        return scratch;
    }

    void write_instruction(std::size_t index) {
        const auto [operation, first, second] = routine_.instructions[index];
        const Xbyak::Xmm out = home(index);
        if (!has_own_instructions(operation)) {
            vmovsd(xmm0, stored(first));
            vmovsd(xmm1, stored(second));
            mov(edi, int(operation));
            mov(rax, reinterpret_cast<std::uintptr_t>(&compute_by_call));
            call(rax);
            vmovapd(out, xmm0);
        } else if (operation == Operation::negate) {
            const Xbyak::Xmm a = fetch(first, index, xmm14);
            vxorpd(out, a, sign_bit(out));
        } else {
            const Xbyak::Xmm a = fetch(first, index, xmm14), b = fetch(second, index, xmm15);
            write_arithmetic(operation, out, a, b);
        }
        if (last_use_[index] > index && !is_held(index, last_use_[index]))
            vmovsd(stored(routine_.first + index), out);
        for (const std::size_t place : results_of_[index]) vmovsd(result(place), out);
    }

    const Xbyak::Xmm& sign_bit(const Xbyak::Xmm& target) {
        vpcmpeqd(target, target, target);
        vpsllq(target, target, 63);
        return target;
    }

    /// `out` is neither operand, and xmm15 is free once `b` has been read.
    void write_arithmetic(Operation operation, const Xbyak::Xmm& out, const Xbyak::Xmm& a,
                          const Xbyak::Xmm& b) {
        using enum Operation;
        if (operation == Operation::add) vaddsd(out, a, b);
        if (operation == subtract) vsubsd(out, a, b);
        if (operation == multiply || operation == gate) vmulsd(out, a, b);
        if (operation == divide || operation == gated_divide) vdivsd(out, a, b);
        if (operation == gate || operation == gated_divide) {
            vxorpd(xmm15, xmm15, xmm15);
            vcmpneqsd(xmm15, a, xmm15);
            vandpd(out, out, xmm15);
        }
        if (operation == within) {
            // A comparison that holds sets every bit, and that is a NaN.
            vxorpd(out, b, sign_bit(out));
            vcmpltsd(out, a, out);
            vorpd(out, out, a);
        }
    }

    const Program::Routine& routine_;
    std::vector<std::size_t> last_use_, next_call_;
    std::vector<std::vector<std::size_t>> results_of_;
};

MachineCode::MachineCode(const Program::Routine& routine) {
    if (!__builtin_cpu_supports("avx")) return;
    try {
        writer_ = std::make_unique<Writer>(routine);
        function_ = writer_->getCode<Function>();
    } catch (const Xbyak::Error&) {
        // No executable memory is to be had, so the interpreter goes on.
    }
}

#else

namespace kinest::formula {

class MachineCode::Writer {};

MachineCode::MachineCode(const Program::Routine& /*routine*/) {}

#endif

MachineCode::~MachineCode() = default;

}  // namespace kinest::formula
