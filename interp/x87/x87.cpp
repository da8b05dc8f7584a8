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

bool has_pending_error() { return (host_status() & kErrorSummary) != 0; }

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
        if (!form_.is_control()) record_pointers(offset);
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
    Layout layout() const { return {in_.size, core_.state.uses_descriptors()}; }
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
            case FpuOp::ClearExceptions: run_on_host(in_.opcode, in_.modrm, nullptr); break;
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

        run_on_host(in_.opcode, in_.modrm, buffer_.data());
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
        run_on_host(kInitOpcode, kInitModrm, nullptr);
        fpu_.latches() = {.interrupts_masked = chip() == Coprocessor::I8087};
        if (core_.model >= Model::I486) fpu_.pointers = {};
    }

    void record_pointers(u32 offset) {
        FpuPointers& pointers = fpu_.pointers;
        pointers.code_offset = core_.state.eip;
        pointers.code_selector = core_.state.segment[Cs].selector;
        pointers.opcode = fpu_opcode(in_.opcode, in_.modrm);
        if (form_.memory_size == 0) return;
        pointers.data_offset = offset;
        pointers.data_selector = core_.state.segment[in_.memory.segment].selector;
    }

    Core& core_;
    Fpu& fpu_;
    const Instruction& in_;
    const FpuForm form_;
    std::array<u8, fpu_environment_size(4) + kFpuStackBytes> buffer_;
};

}  // namespace
}  // namespace x87

void execute_x87(Core& core, const Instruction& in) {
    const FpuForm form = fpu_form(core.model, in.opcode, in.modrm, in.size);
    if (!form.is_valid()) {
        // Older CPUs pass every escape on unread.
        if (core.model >= Model::I386) raise(Vector::InvalidOpcode);
        return;
    }
    core.cpu.fpu.move_to_host();
    if (form.waits() && x87::has_pending_error() && x87::report_error(core)) return;
    x87::Execution(core, in, form).run();
}

void wait_for_x87(Core& core) {
    core.cpu.fpu.move_to_host();
    if (x87::has_pending_error()) x87::report_error(core);
}

}  // namespace turbo86::interp
