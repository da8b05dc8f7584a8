#include "verify/snapshot.h"

#include <fmt/core.h>

#include <type_traits>
#include <vector>

namespace turbo86::verify {
namespace {

LastException last_exception_of(const Cpu& cpu) {
    if (!cpu.last_exception) return {};
    const auto& [fault, cs, eip] = *cpu.last_exception;
    return {true, static_cast<u8>(fault.vector), cs, eip, fault.error_code, fault.address};
}

/// Builds the list of fields. It finds each one's offset from its address in a sample Snapshot.
class FieldList {
public:
    FieldList() {
        add_registers(sample_.state);
        add_system_registers(sample_.state);
        add_rare_state(sample_.state.rare);
        add_coprocessor(sample_.fpu, sample_.fpu_pointers);
        add("fault.raised", sample_.exception.raised);
        add("fault.vector", sample_.exception.vector);
        add("fault.cs", sample_.exception.cs);
        add("fault.eip", sample_.exception.eip);
        add("fault.error_code", sample_.exception.error_code);
        add("fault.address", sample_.exception.address);
        add("instructions", sample_.instructions);
        add("ticks", sample_.ticks);
    }

    std::span<const SnapshotField> fields() const { return fields_; }

private:
    template <typename T>
    void add(std::string name, const T& member, u8 largest = std::is_same_v<T, bool> ? 1 : 0xFF) {
        const auto offset =
            reinterpret_cast<const u8*>(&member) - reinterpret_cast<const u8*>(&sample_);
        fields_.push_back({std::move(name), static_cast<u16>(offset), sizeof(T), largest});
    }

    template <typename Array>
    void add_each(std::string_view name, const Array& members) {
        for (std::size_t i = 0; i < members.size(); ++i) {
            add(fmt::format("{}{}", name, i), members[i]);
        }
    }

    void add_segment(const std::string& name, const Segment& segment) {
        add(name, segment.selector);
        add(name + ".base", segment.base);
        add(name + ".limit", segment.limit);
        add(name + ".attributes", segment.attributes);
    }

    void add_registers(const CpuState& state) {
        constexpr std::array kGeneral{"eax", "ecx", "edx", "ebx", "esp", "ebp", "esi", "edi"};
        constexpr std::array kSegments{"es", "cs", "ss", "ds", "fs", "gs"};
        for (unsigned i = 0; i < kGeneral.size(); ++i) add(kGeneral[i], state.gpr[i]);
        add("eip", state.eip);
        add("eflags", state.eflags);
        for (unsigned i = 0; i < kSegmentCount; ++i) add_segment(kSegments[i], state.segment[i]);
        add("cpl", state.cpl, 3);
        add("interrupt_shadow", state.interrupt_shadow);
    }

    void add_system_registers(const CpuState& state) {
        add("cr0", state.cr0);
        add("cr2", state.cr2);
        add("cr3", state.cr3);
        add("cr4", state.cr4);
        add_each("dr", state.dr);
        add("gdtr.base", state.gdtr.base);
        add("gdtr.limit", state.gdtr.limit);
        add("idtr.base", state.idtr.base);
        add("idtr.limit", state.idtr.limit);
        add_segment("ldtr", state.ldtr);
        add_segment("task", state.task);
    }

    void add_rare_state(const RareState& rare) {
        add("pending_breakpoints", rare.pending_breakpoints);
        add_each("tr", rare.tr);
        add_each("test_tlb", rare.test_tlb);
        add("time_stamp_offset", rare.time_stamp_offset);
        add_each("msr", rare.msr);
        add("smm_base", rare.smm_base);
        add("in_smm", rare.in_smm);
        add("cyrix_index", rare.cyrix_index);
        add_each("cyrix", rare.cyrix_registers);
    }

    void add_coprocessor(const FpuImage& image, const FpuPointers& pointers) {
        add("x87.control", image.control);
        add("x87.status", image.status);
        add("x87.tags", image.tags);
        add_each("st", image.stack);
        add("x87.interrupts_masked", image.latches.interrupts_masked);
        add("x87.error_signalled", image.latches.error_signalled);
        add("x87.code_offset", pointers.code_offset);
        add("x87.code_selector", pointers.code_selector);
        add("x87.opcode", pointers.opcode);
        add("x87.data_offset", pointers.data_offset);
        add("x87.data_selector", pointers.data_selector);
    }

    Snapshot sample_;
    std::vector<SnapshotField> fields_;
};

}  // namespace

Snapshot Snapshot::of(Cpu& cpu) {
    return {cpu.state,
            cpu.fpu.image(),
            cpu.fpu.pointers,
            last_exception_of(cpu),
            cpu.counters.instructions,
            cpu.counters.ticks};
}

void Snapshot::restore(Cpu& cpu) const {
    cpu.state = state;
    cpu.fpu.image() = fpu;
    cpu.fpu.pointers = fpu_pointers;
    cpu.counters = {instructions, ticks};
    cpu.last_exception.reset();
    if (exception.raised) {
        const Fault fault{Vector{exception.vector}, exception.error_code, exception.address};
        cpu.last_exception = {fault, exception.cs, exception.eip};
    }
    cpu.mmu.refresh();
}

bool have_same_state(Cpu& one, Cpu& other, bool with_counters) {
    return one.state == other.state && one.fpu.image() == other.fpu.image() &&
           one.fpu.pointers == other.fpu.pointers &&
           last_exception_of(one) == last_exception_of(other) &&
           (!with_counters || (one.counters.instructions == other.counters.instructions &&
                               one.counters.ticks == other.counters.ticks));
}

std::string SnapshotField::text(const Snapshot& snapshot) const {
    std::string digits;
    for (const u8 byte : in(snapshot)) digits.insert(0, fmt::format("{:02X}", byte));
    return digits;
}

std::span<const SnapshotField> snapshot_fields() {
    static const FieldList list;
    return list.fields();
}

ExecutionMode mode_of(const CpuState& state) {
    if (state.is_real_mode()) return ExecutionMode::Real;
    if (state.is_v86_mode()) return ExecutionMode::Virtual8086;
    return state.segment[Cs].is_big() ? ExecutionMode::Protected32 : ExecutionMode::Protected16;
}

std::string_view name_of(ExecutionMode mode) {
    constexpr std::array kNames{"real mode", "V86 mode", "16-bit protected mode",
                                "32-bit protected mode"};
    return kNames[static_cast<unsigned>(mode)];
}

std::string_view name_of(Stop stop) {
    constexpr std::array kNames{"none", "yield", "halt", "service", "shutdown"};
    return kNames[static_cast<unsigned>(stop)];
}

}  // namespace turbo86::verify
