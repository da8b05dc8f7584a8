// FNSTENV, FNSAVE, FLDENV and FRSTOR. The host moves the words and the registers, in the layout of
// the same operand size. Its pointers are host addresses, so emitted code moves the guest's itself.
// interp/x87/environment.cpp describes the layouts.
#include "jit/x64/x87_emitters.h"
#include "jit/x64/x87_masks.h"

namespace turbo86::jit {
namespace {

namespace words = interp::x87;

enum EnvironmentField : u8 { Control, Status, Tags, CodeLow, CodeHigh, DataLow, DataHigh };

/// In real and V86 mode, a high field has bits 16 and up of a linear address from this bit on.
constexpr unsigned kHighAddressShift = 12;
constexpr u32 kOpcodeBits = 0x7FF;

/// Emits the accesses to an environment in guest memory.
class EnvironmentAccess {
public:
    EnvironmentAccess(EmitContext& context, FpuForm form, AccessKind kind)
        : e(context),
          a(e.a),
          size_(e.instruction().size),
          pointers_(e.code.cpu().fpu.pointers),
          memory_(e.memory.operand(form.memory_size, kind)) {}

    const x86::Mem& memory() const { return memory_; }
    x86::Mem word(EnvironmentField index) const { return sized(memory_, 2, index * size_); }

    void run_on_host() {
        constexpr u8 kOperandSizePrefix = 0x66;
        if (size_ == 2) a.db(kOperandSizePrefix);
        emit_x87_memory_form(e, memory_);
    }

    void store_pointers() {
        const Scratch value = e.scratch.value();
        if (e.mode.descriptors) {
            // The selector of the code is followed by the opcode, here as in FpuPointers.
            copy_out(CodeLow, e.code.cpu_field(pointers_.code_offset), value);
            copy_out(CodeHigh, sized(e.code.cpu_field(pointers_.code_selector), 4), value);
            copy_out(DataLow, e.code.cpu_field(pointers_.data_offset), value);
            copy_out(DataHigh, e.code.cpu_field(pointers_.data_selector), value);
            fill_upper_halves({Control, Status, Tags, DataHigh});
            return;
        }
        const Scratch part = e.scratch.temp();
        split_linear(CodeLow, pointers_.code_selector, pointers_.code_offset, value, part);
        a.movzx(part.dword(), e.code.cpu_field(pointers_.opcode));
        a.lea(value.dword(), x86::ptr(value.qword(), part.qword()));
        a.mov(field(CodeHigh), value.sized(size_));
        split_linear(DataLow, pointers_.data_selector, pointers_.data_offset, value, part);
        a.mov(field(DataHigh), value.sized(size_));
        fill_upper_halves({Control, Status, Tags, CodeLow, DataLow});
    }

    void load_pointers() {
        const Scratch value = e.scratch.value();
        const Scratch part = e.scratch.temp();
        load_pointer(CodeLow, pointers_.code_selector, pointers_.code_offset, value, part);
        load_pointer(DataLow, pointers_.data_selector, pointers_.data_offset, value, part);
        e.operands.load(value.qword(), field(CodeHigh));
        a.mov(part.dword(), e.mode.descriptors ? kOpcodeBits << 16 : kOpcodeBits);
        a.pext(value.dword(), value.dword(), part.dword());
        a.mov(e.code.cpu_field(pointers_.opcode), value.word());
    }

private:
    x86::Mem field(unsigned index) const { return sized(memory_, size_, index * size_); }

    void copy_out(EnvironmentField to, const x86::Mem& from, const Scratch& value) {
        e.operands.load(value.qword(), from);
        a.mov(field(to), value.sized(size_));
    }

    void fill_upper_halves(std::initializer_list<EnvironmentField> fields) {
        if (size_ == 2) return;
        for (const EnvironmentField index : fields) a.mov(sized(field(index), 2, 2), -1);
    }

    /// Stores the low field of a linear address, and leaves the high one in `value`.
    void split_linear(EnvironmentField low, const u16& selector, const u32& offset,
                      const Scratch& value, const Scratch& part) {
        a.movzx(value.dword(), e.code.cpu_field(selector));
        a.rorx(value.dword(), value.dword(), 32 - 4);
        a.mov(part.dword(), e.code.cpu_field(offset));
        a.lea(value.dword(), x86::ptr(value.qword(), part.qword()));
        a.mov(word(low), value.word());
        a.rorx(value.dword(), value.dword(), 16);
        a.movzx(value.dword(), value.word());
        a.rorx(value.dword(), value.dword(), 32 - kHighAddressShift);
    }

    void load_pointer(EnvironmentField low, const u16& selector, const u32& offset,
                      const Scratch& value, const Scratch& part) {
        e.operands.load(part.qword(), field(low + 1));
        if (e.mode.descriptors) {
            e.operands.load(value.qword(), field(low));
            a.mov(e.code.cpu_field(selector), part.word());
        } else {
            a.rorx(value.dword(), part.dword(), kHighAddressShift);
            a.movzx(value.dword(), value.word());
            a.rorx(value.dword(), value.dword(), 16);
            a.mov(value.word(), word(low));
            a.mov(e.code.cpu_field(selector), 0);
        }
        a.mov(e.code.cpu_field(offset), value.dword());
    }

    EmitContext& e;
    x86::Assembler& a;
    const unsigned size_;
    const FpuPointers& pointers_;
    const HostMemory memory_;
};

/// Falls back to the interpreter if an exception is pending or a mask is deferred, as storing an
/// environment changes the masks.
void fall_back_unless_at_rest(EmitContext& e) {
    const JitState& state = e.code.state();
    const Scratch status = e.scratch.value();
    const Scratch reasons = e.scratch.temp();
    e.code.emit_on_state(Inst::kIdFnstsw, state.x87_word);
    e.code.emit_on_state(Inst::kIdMovzx, state.x87_word, status.dword());
    e.a.mov(reasons.dword(), words::kErrorSummary);
    e.a.pext(reasons.dword(), status.dword(), reasons.dword());
    e.code.load_state(status.dword(), state.x87_deferred);
    e.a.lea(reasons.qword(), x86::ptr(reasons.qword(), status.qword()));
    e.fallbacks.unless_zero(reasons);
}

/// Falls back to the interpreter if the environment has a pending exception, or says that it has.
void fall_back_if_pending_in(EmitContext& e, const EnvironmentAccess& environment) {
    const Scratch value = e.scratch.value();
    const Scratch bits = e.scratch.temp();
    e.a.movzx(value.dword(), environment.word(Control));
    e.a.not_(value.dword());
    e.a.mov(bits.dword(), words::kExceptions);
    e.a.pext(bits.dword(), value.dword(), bits.dword());
    e.a.lea(bits.dword(), x86::ptr(bits.qword(), words::kErrorSummary | words::kBusy));
    e.a.movzx(value.dword(), environment.word(Status));
    e.a.pext(bits.dword(), value.dword(), bits.dword());
    e.fallbacks.unless_zero(bits);
}

}  // namespace

void emit_store_environment(EmitContext& e, FpuForm form) {
    fall_back_unless_at_rest(e);
    EnvironmentAccess environment(e, form, AccessKind::Modify);
    e.memory.check_writable(environment.memory(), form.memory_size);
    e.x87.flush();
    {
        const Scratch control = read_control_word(e);
        environment.run_on_host();
        e.a.mov(environment.word(Control), control.word());
    }
    environment.store_pointers();
    if (form.op == FpuOp::Save) finish_initializing(e);
}

void emit_load_environment(EmitContext& e, FpuForm form) {
    e.a.fwait();
    EnvironmentAccess environment(e, form, AccessKind::Read);
    // With the load of the control word, this shows that both ends can be read.
    e.a.movzx(e.scratch.temp().dword(), sized(environment.memory(), 1, form.memory_size - 1));
    fall_back_if_pending_in(e, environment);
    environment.run_on_host();
    e.code.store_state(e.code.state().x87_deferred, 0);
    e.x87.discard();
    environment.load_pointers();
    take_interrupt_mask(e, e.load(ScratchRole::Value, HostMemory(environment.word(Control))));
}

}  // namespace turbo86::jit
