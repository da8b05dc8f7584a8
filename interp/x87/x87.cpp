#include "interp/x87/x87.h"

#include <algorithm>

#include "cpu/fpu_forms.h"
#include "interp/x87/environment.h"
#include "interp/x87/host_x87.h"
#include "interp/x87/words.h"

namespace turbo86::interp {
namespace x87 {
namespace {

constexpr unsigned kErrorIrq = 13;

/// Changes the registers in memory. They go back to the host at once, which works out the tags
/// and the reserved bits as the chip does.
template <typename Change>
void edit(Fpu& fpu, Change change) {
    FpuImage& image = fpu.image();
    change(image);
    image.status &= ~(kErrorSummary | kBusy);
    if ((image.status & ~image.control & kExceptions) != 0) image.status |= kErrorSummary | kBusy;
    fpu.move_to_host();
}

bool masks_every_exception() { return (host_control() & kExceptions) == kExceptions; }

bool has_pending_error() { return (host_status() & kErrorSummary) != 0; }

void record_pointers(Core& core, const Instruction& in, u32 offset) {
    FpuPointers& pointers = core.cpu.fpu.pointers;
    pointers.code_offset = core.state.eip;
    pointers.code_selector = core.state.segment[Cs].selector;
    pointers.opcode = fpu_opcode(in.opcode, in.modrm);
    if (!in.dst.is_memory()) return;
    pointers.data_offset = offset;
    pointers.data_selector = core.state.segment[in.memory.segment].selector;
}

/// Reports the pending exception. True if the CPU has to take the interrupt before it goes on. A
/// PC lets it go on afterwards even if the exception is still there: that is what port F0h is for.
bool report_error(Core& core) {
    if (core.model >= Model::I486 && (core.state.cr0 & cr0::kNumericError) != 0) {
        raise(Vector::FloatingPoint);
    }
    FpuLatches& latches = core.cpu.fpu.latches();
    if (latches.error_signalled || latches.interrupts_masked) return false;

    Bus& bus = core.cpu.bus;
    if (coprocessor_of(core.model) == Coprocessor::I8087) {
        bus.cpu.pulse_nmi();
    } else {
        bus.set_irq(kErrorIrq, false);  // An edge, even if the last handler forgot port F0h.
        bus.set_irq(kErrorIrq, true);
    }
    latches.error_signalled = true;
    core.next_eip = core.state.eip;
    return true;
}

/// One x87 instruction, from the point where it is known not to be held up.
class Execution {
public:
    Execution(Core& core, const Instruction& in, FpuForm form)
        : core_(core), fpu_(core.cpu.fpu), in_(in), form_(form) {}

    void run() {
        const u32 offset = core_.offset_of(in_);
        const Seg segment = in_.memory.segment;
        if (form_.reads_memory()) core_.load_bytes(segment, offset, operand(), alignment());
        if (form_.writes_memory) core_.check_store(segment, offset, form_.memory_size, alignment());

        const bool has_result = operate();
        if (form_.writes_memory && has_result) {
            core_.store_bytes(segment, offset, operand(), alignment());
        }
        if (!form_.is_control()) record_pointers(core_, in_, offset);
        if (fpu_.latches().error_signalled && !has_pending_error()) {
            fpu_.latches().error_signalled = false;
        }
    }

private:
    std::span<u8> operand() { return {buffer_.data(), form_.memory_size}; }
    u32 alignment() const {
        constexpr unsigned kLongestNumber = 10;
        return form_.memory_size > kLongestNumber ? in_.size : std::min<u32>(form_.memory_size, 8);
    }
    EnvironmentLayout layout() const { return {in_.size, core_.state.uses_descriptors()}; }
    Coprocessor chip() const { return coprocessor_of(core_.model); }

    /// False if an unmasked exception has suppressed the result.
    bool operate() {
        switch (form_.op) {
            case FpuOp::Compute: return compute();
            case FpuOp::Compare: compare(); break;
            case FpuOp::LoadControl: load_control(); break;
            case FpuOp::StoreControl: store_unaligned(buffer_.data(), control_word()); break;
            case FpuOp::StoreStatus: store_unaligned(buffer_.data(), host_status()); break;
            case FpuOp::StatusToAx: core_.set_reg<u16>(Eax, host_status()); break;
            case FpuOp::LoadEnvironment:
            case FpuOp::Restore: load_environment(); break;
            case FpuOp::StoreEnvironment:
                store_environment();
                edit(fpu_, [](FpuImage& image) { image.control |= kExceptions; });
                break;
            case FpuOp::Save:
                store_environment();
                initialize();
                break;
            case FpuOp::Initialize: initialize(); break;
            case FpuOp::ClearExceptions:
                run_on_host(encoding_of(in_.opcode, in_.modrm), nullptr);
                break;
            case FpuOp::EnableInterrupts: fpu_.latches().interrupts_masked = false; break;
            case FpuOp::DisableInterrupts: fpu_.latches().interrupts_masked = true; break;
            case FpuOp::Ignored:
            case FpuOp::Invalid: break;
        }
        return true;
    }

    bool compute() {
        // The host would trap on an exception that the guest has chosen to run past.
        constexpr u16 kFlags = kExceptions | kStackFault;
        const u16 set_aside = has_pending_error() ? host_status() & kFlags : 0;
        if (set_aside != 0) edit(fpu_, [](FpuImage& image) { image.status &= ~kFlags; });

        run_on_host(encoding_of(in_.opcode, in_.modrm), buffer_.data());
        const bool suppressed = form_.writes_memory && has_pending_error() &&
                                (host_status() & ~host_control() & kExceptions & ~kInexact) != 0;

        if (set_aside != 0) edit(fpu_, [&](FpuImage& image) { image.status |= set_aside; });
        return !suppressed;
    }

    /// Before the 387, infinity has no sign unless the control word says so. Programs tell the
    /// chips apart by it.
    void compare() {
        if (chip() == Coprocessor::I387 || (host_control() & kAffineInfinity) != 0) {
            compute();
            return;
        }
        const FpuImage before = fpu_.image();
        const bool left = is_infinity(before, 0);
        const bool right = compares_with_infinity(before);
        fpu_.move_to_host();
        compute();
        if ((!left && !right) || (host_status() & kUnordered) == kUnordered) return;
        edit(fpu_, [&](FpuImage& image) {
            if (left != right && (image.control & kInvalid) == 0) image = before;
            image.status &= ~kUnordered;
            image.status |= left == right ? kEqual : kUnordered | kInvalid;
        });
    }

    static bool is_infinity(const FpuImage& image, unsigned index) {
        const u8* number = image.stack[index].data();
        return load_unaligned<u64>(number) == u64{1} << 63 &&
               (load_unaligned<u16>(number + sizeof(u64)) & 0x7FFF) == 0x7FFF;
    }

    bool compares_with_infinity(const FpuImage& image) const {
        constexpr u8 kSingleOpcode = 0xD8;
        constexpr u8 kTestOpcode = 0xD9;
        if (form_.memory_size == 0) {
            return in_.opcode != kTestOpcode && is_infinity(image, in_.modrm & 7);
        }
        if (form_.memory_size == sizeof(double)) {
            return load_unaligned<u64>(buffer_.data()) << 1 == 0xFFE0'0000'0000'0000;
        }
        return in_.opcode == kSingleOpcode &&
               load_unaligned<u32>(buffer_.data()) << 1 == 0xFF00'0000;
    }

    u16 control_word() {
        return host_control() | (fpu_.latches().interrupts_masked ? kInterruptMask : 0);
    }

    void take_interrupt_mask() {
        fpu_.latches().interrupts_masked =
            chip() == Coprocessor::I8087 && (buffer_[0] & kInterruptMask) != 0;
    }

    void load_control() {
        compute();
        take_interrupt_mask();
    }

    void load_environment() {
        edit(fpu_,
             [&](FpuImage& image) { read_environment(image, fpu_.pointers, layout(), operand()); });
        take_interrupt_mask();
    }

    void store_environment() {
        const u16 control = control_word();
        FpuImage image = fpu_.image();
        image.control = control;
        write_environment(image, fpu_.pointers, layout(), operand());
        fpu_.move_to_host();
    }

    void initialize() {
        constexpr u8 kInitOpcode = 0xDB;
        constexpr u8 kInitModrm = 0xE3;
        run_on_host(encoding_of(kInitOpcode, kInitModrm), nullptr);
        fpu_.latches() = {.interrupts_masked = chip() == Coprocessor::I8087};
        if (core_.model >= Model::I486) fpu_.pointers = {};
    }

    Core& core_;
    Fpu& fpu_;
    const Instruction& in_;
    const FpuForm form_;
    std::array<u8, fpu_environment_size(4) + kFpuStackBytes> buffer_;
};

void execute_with_care(Core& core, const Instruction& in) {
    const FpuForm form = fpu_form(core.model, in.opcode, in.modrm, in.size);
    if (!form.is_valid()) {
        // Older CPUs pass every escape on unread.
        if (core.model >= Model::I386) raise(Vector::InvalidOpcode);
        return;
    }
    if (form.waits() && has_pending_error() && report_error(core)) return;
    Execution(core, in, form).run();
}

// Arithmetic while every exception is masked: none can be pending, and none suppresses a result.

void compute_in_registers(Core& core, const Instruction& in) {
    run_on_host(encoding_of(in.opcode, in.modrm), nullptr);
    record_pointers(core, in, 0);
}

template <typename T>
void compute_from_memory(Core& core, const Instruction& in) {
    const u32 offset = core.offset_of(in);
    T operand = core.load<T>(in.memory.segment, offset);
    run_on_host(encoding_of(in.opcode, in.modrm), reinterpret_cast<u8*>(&operand));
    record_pointers(core, in, offset);
}

template <typename T>
void compute_to_memory(Core& core, const Instruction& in) {
    const u32 offset = core.offset_of(in);
    core.check_store(in.memory.segment, offset, sizeof(T), sizeof(T));
    T result = 0;
    run_on_host(encoding_of(in.opcode, in.modrm), reinterpret_cast<u8*>(&result));
    core.store<T>(in.memory.segment, offset, result);
    record_pointers(core, in, offset);
}

using X87Function = void (*)(Core&, const Instruction&);

template <typename T>
constexpr X87Function with_operand(FpuForm form) {
    return form.writes_memory ? compute_to_memory<T> : compute_from_memory<T>;
}

/// Only what is plain arithmetic on every chip goes the short way.
constexpr X87Function function_while_masked(u8 opcode, u8 modrm) {
    const FpuForm form = fpu_form(Model::I8086, opcode, modrm, 2);
    if (form.op != FpuOp::Compute) return execute_with_care;
    switch (form.memory_size) {
        case 0: return compute_in_registers;
        case sizeof(u16): return with_operand<u16>(form);
        case sizeof(u32): return with_operand<u32>(form);
        case sizeof(u64): return with_operand<u64>(form);
        default: return execute_with_care;
    }
}

constexpr auto kWhileMasked = [] {
    std::array<X87Function, 8 * kFormsOfAnOpcode> functions{};
    for (unsigned opcode = 0xD8; opcode <= 0xDF; ++opcode) {
        for (unsigned modrm = 0; modrm <= 0xFF; ++modrm) {
            functions[encoding_of(opcode, modrm)] = function_while_masked(opcode, modrm);
        }
    }
    return functions;
}();

}  // namespace
}  // namespace x87

void execute_x87(Core& core, const Instruction& in) {
    core.cpu.fpu.move_to_host();
    if (!x87::masks_every_exception() || core.cpu.fpu.latches().error_signalled) {
        return x87::execute_with_care(core, in);
    }
    x87::kWhileMasked[x87::encoding_of(in.opcode, in.modrm)](core, in);
}

void wait_for_x87(Core& core) {
    core.cpu.fpu.move_to_host();
    if (!x87::masks_every_exception() && x87::has_pending_error()) x87::report_error(core);
}

}  // namespace turbo86::interp
