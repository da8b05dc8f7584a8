#include "verify/fuzz/environment.h"

#include "verify/fuzz/tables.h"
#include "verify/fuzz/x87_values.h"

namespace turbo86::verify {
namespace {

using namespace layout;

u32 flags_after_reset(Model model) {
    constexpr u32 kAlwaysSetOn8086 = 0xF000;
    return flag::kAlwaysSet | (model <= Model::I186 ? kAlwaysSetOn8086 : 0);
}

Segment paragraph_segment(u16 paragraph) {
    return {u32{paragraph} << 4, 0xFFFF, paragraph, attribute::kRealMode};
}

class EnvironmentMaker {
public:
    EnvironmentMaker(Random world, Random& values, Case& test)
        : random_(world), values_(values), test_(test) {
        made_.model = test.setup.cpu.model;
        made_.has_fpu = test.setup.cpu.has_fpu;
        made_.daring = random_.one_of({0, 0, 2, 2, 5, 15, 40});
    }

    CaseEnvironment make() {
        const ExecutionMode mode = choose_mode();
        test_.start.map = standard_map();
        test_.start.a20 = random_.percent(90);
        test_.start.direct_stores = {random_.percent(30), kDevice, kOtherDataArea};
        test_.wide_gates = mode != ExecutionMode::Real && made_.is_386() &&
                           (mode != ExecutionMode::Protected16 || random_.percent(50));
        choose_control_registers(mode);
        choose_flags(mode);
        place_code(mode);
        if (state_.uses_descriptors()) {
            make_protected_segments(mode == ExecutionMode::Protected32);
        } else {
            make_real_segments();
        }
        std::swap(random_, values_);
        choose_registers();
        std::swap(random_, values_);
        write_tables();
        test_.start.processor.state = state_;
        if (made_.has_fpu) test_.start.processor.fpu = random_coprocessor(values_, made_.daring);
        return made_;
    }

private:
    bool dares(unsigned times = 1) { return random_.percent(made_.daring * times); }

    ExecutionMode choose_mode() {
        if (made_.model < Model::I286) return ExecutionMode::Real;
        if (made_.model == Model::I286)
            return random_.one_of({ExecutionMode::Real, ExecutionMode::Protected16});
        return static_cast<ExecutionMode>(random_.weighted(std::array{30U, 10U, 15U, 45U}));
    }

    void choose_control_registers(ExecutionMode mode) {
        if (mode != ExecutionMode::Real) state_.cr0 |= cr0::kProtectedMode;
        if (made_.is_386() && made_.has_fpu) state_.cr0 |= cr0::kExtensionType;
        if (made_.model >= Model::I286 && dares() && random_.percent(50)) {
            state_.cr0 |= random_.bits() & (cr0::kMonitorCoprocessor | cr0::kEmulateCoprocessor |
                                            cr0::kTaskSwitched);
        }
        if (made_.model >= Model::I486) {
            if (random_.percent(80)) state_.cr0 |= cr0::kNumericError;
            state_.cr0 |= random_.bits() & (cr0::kWriteProtect | cr0::kAlignmentMask);
        }
        if (made_.is_386() && mode != ExecutionMode::Real && random_.percent(30)) {
            state_.cr0 |= cr0::kPaging;
            state_.cr3 = kPageDirectory;
            if (made_.model == Model::Pentium && random_.percent(30))
                state_.cr4 = cr4::kPageSizeExtension;
        }
        if (mode == ExecutionMode::Virtual8086) {
            state_.cpl = 3;
        } else if (mode != ExecutionMode::Real) {
            state_.cpl = random_.one_of({0, 0, 0, 0, 3, 3, 3, 1});
        }
    }

    void choose_flags(ExecutionMode mode) {
        state_.eflags = flags_after_reset(made_.model) |
                        (values_.bits() & (flag::kArithmetic | flag::kInterrupt));
        state_.set_flag(flag::kDirection, values_.percent(20));
        state_.set_flag(flag::kVirtual8086, mode == ExecutionMode::Virtual8086);
        if (mode != ExecutionMode::Real)
            state_.eflags |= random_.one_of({0, 1, 3, 3, 3}) << flag::kIoplShift;
        if (made_.model >= Model::I486 && dares()) state_.eflags |= flag::kAlignmentCheck;
    }

    void place_code(ExecutionMode mode) {
        // Across the edge of a page, or well inside one.
        test_.code_offset =
            random_.percent(40) ? kPageSize - random_.below(120) : 0x200 + random_.below(0x100);
        u32 area = random_.one_of({kCodeArea, kCodeArea, kTwinArea});
        if (made_.model >= Model::I286 && random_.percent(8)) area = kHighMemory + kCodeArea;
        made_.code_linear = area + test_.code_offset;
        if (mode == ExecutionMode::Protected32 && random_.percent(15)) {
            made_.pointer_bias =
                random_.one_of({0x0040'0000U, 0x7FC0'0000U, 0x8000'0000U, 0xFFC0'0000U});
        }
    }

    /// An IP for the program's start: near either end of the segment, or anywhere.
    u32 choose_ip() {
        const u32 ip =
            dares() ? 0x10000 - random_.between(16, 200)
                    : random_.one_of<u32>({0x100, 0, 0x7F00, 0xC300}) + made_.code_linear % 0x100;
        return std::min(ip, made_.code_linear - kCodeShift);
    }

    u16 choose_paragraph() {
        if (!dares())
            return (random_.one_of({kDataArea, kDataArea, kOtherDataArea}) >> 4) -
                   random_.one_of({0, 0, 1, 0x83});
        return random_.one_of<u32>({0, 0xFFFF, 0xF800, kDevice >> 4, kDevice >> 4,
                                    (kDevice - kDataOffset) >> 4, kRom >> 4, kNothing >> 4,
                                    (kRamBytes - kDataOffset) >> 4,
                                    (kCodeAlias - kDataOffset + test_.code_offset) >> 4});
    }

    void make_real_segments() {
        const u16 paragraph = std::min<u32>((made_.code_linear - choose_ip() + 15) >> 4, 0xFFFF);
        state_.segment[Cs] = paragraph_segment(paragraph);
        state_.eip = made_.code_linear - state_.segment[Cs].base;
        for (unsigned i = 0; i < kDataSelectorCount; ++i)
            made_.selectors.push_back(choose_paragraph());
        const bool tiny = random_.percent(15);
        for (const Seg name : {Ds, Es, Ss, Fs, Gs}) {
            if (name >= Fs && !made_.is_386()) continue;
            state_.segment[name] =
                paragraph_segment(tiny ? paragraph : random_.among(made_.selectors));
        }
        if (state_.is_v86_mode()) {
            for (Segment& segment : state_.segment) segment.attributes |= 3 << attribute::kDplShift;
        } else if (made_.is_386() && random_.percent(15)) {
            make_unreal();
        }
    }

    /// Leaves limits and sizes behind, as a trip to protected mode can.
    void make_unreal() {
        for (const Seg name : {Ds, Es, Ss, Fs, Gs}) {
            if (random_.percent(40)) continue;
            Segment& segment = state_.segment[name];
            segment.limit = dares() ? kDataOffset + random_.below(64) : kNoLimit;
            if (segment.limit == kNoLimit) segment.attributes |= attribute::kPageGranular;
            if (random_.percent(name == Ss ? 15 : 50)) segment.attributes |= attribute::kBig;
        }
    }

    u16 attributes(u16 type, bool big) {
        return type | attribute::kPresent | attribute::kCodeOrData |
               state_.cpl << attribute::kDplShift | (big ? attribute::kBig : 0) |
               (random_.percent(80) ? attribute::kAccessed : 0);
    }

    /// A data segment that holds what lies about `offset`, or just fails to.
    Segment choose_data_segment(u16 entry, u32 offset, bool big, bool flat) {
        Segment segment{0, big ? kNoLimit : 0xFFFF, made_.selector(entry),
                        attributes(attribute::kWritable, big)};
        const u32 bias = big ? made_.pointer_bias : 0;
        if (!flat) {
            segment.base = random_.one_of({kDataArea, kDataArea, kOtherDataArea}) -
                           random_.one_of({0, 0, 0, 0x10, 0x833});
            if (made_.is_386() && bias == 0)
                segment.limit = random_.one_of(
                    {segment.limit, segment.limit, 0xFFFFU, 0x10FFFU, 0x1FFFFU, 0xFFFFFU, 0xC123U});
        }
        if (!flat && dares())
            segment.base = random_.one_of({kDevice, kDevice - kDataOffset, kRom, kNothing,
                                           kRamBytes - kDataOffset, kHighMemory,
                                           kCodeArea + test_.code_offset - kDataOffset});
        // With paging, the directory shows the same memory at the bias.
        if (!state_.is_paging()) segment.base -= bias;
        if (!flat && dares(2)) {
            narrow(segment, bias + offset);
        } else if (!flat && random_.percent(12)) {
            // Some extenders catch null pointers in this way.
            segment.attributes |= attribute::kExpandDown;
            segment.limit = random_.one_of({0xFFFU, 0x123U, offset - 0x100});
        }
        return segment;
    }

    void narrow(Segment& segment, u32 offset) {
        if (made_.is_386() && random_.percent(30)) {
            segment.attributes |= attribute::kPageGranular;
            segment.limit = offset - 1;
        } else {
            segment.limit = offset + random_.between(-64, 64);
        }
        if (random_.percent(35)) segment.attributes |= attribute::kExpandDown;
    }

    void make_protected_segments(bool big) {
        const bool flat = big && random_.percent(55);
        make_code_segments(big, flat);
        const bool big_stack = made_.is_386() && big != random_.percent(10);
        state_.segment[Ss] =
            gdt_.put(choose_data_segment(Stack, kStackOffset, big_stack, flat && !dares()));

        std::vector<Segment> loadable;
        for (unsigned i = 0; i < kDataSelectorCount; ++i) {
            const u16 entry = FirstData + i * kDescriptorSize;
            Segment segment = choose_data_segment(
                entry, kDataOffset, big || (made_.is_386() && random_.percent(10)), flat && i < 4);
            if (i >= 4 && dares(2)) segment.attributes &= ~attribute::kWritable;
            // Extenders commonly give one based segment to the stack and the data alike.
            if (i == 0 && random_.percent(50)) {
                segment = state_.segment[Ss];
                segment.selector = made_.selector(entry);
            }
            if (i == kDataSelectorCount - 1 && dares(2))
                segment.attributes ^= random_.one_of<u16>(
                    {attribute::kPresent, attribute::kCode, 3 << attribute::kDplShift});
            loadable.push_back(gdt_.put(segment));
            made_.selectors.push_back(segment.selector);
        }
        loadable.pop_back();
        const bool all_alike = random_.percent(50);
        for (const Seg name : {Ds, Es, Fs, Gs}) {
            Segment& segment = state_.segment[name];
            segment = all_alike && name < Fs ? loadable[0] : random_.among(loadable);
            if (name >= Fs && !made_.is_386())
                segment = {};
            else if (dares() && random_.percent(name == Ds ? 20 : 60))
                segment = {segment.base, segment.limit, 0, 0};
        }
    }

    void make_code_segments(bool big, bool flat) {
        const u32 base = flat                         ? 0
                         : big && random_.percent(60) ? random_.one_of({0x1000, 0x6000, 0x1230})
                                                      : made_.code_linear - choose_ip();
        state_.eip = made_.code_linear - base;
        Segment code{base, big ? kNoLimit : 0xFFFF, made_.selector(Code),
                     attributes(attribute::kCode | attribute::kReadable, big)};
        if (big && !flat && random_.percent(50)) code.limit = 0xFFFFF;
        if (dares() && random_.percent(50))
            code.limit = std::min(code.limit, state_.eip + random_.below(160));
        if (dares())
            code.attributes ^= random_.one_of({attribute::kReadable, attribute::kConforming});
        if (big && made_.pointer_bias != 0 && code.limit == kNoLimit) {
            state_.eip += made_.pointer_bias;
            if (!state_.is_paging()) code.base -= made_.pointer_bias;
        }
        state_.segment[Cs] = gdt_.put(code);
        const u32 shifted_limit = random_.percent(70)
                                      ? code.limit
                                      : state_.eip + kCodeShift + random_.one_of({60, 0x400});
        gdt_.put({code.base - kCodeShift,
                  made_.is_386() ? shifted_limit : std::min(shifted_limit, 0xFFFFU),
                  made_.selector(ShiftedCode), code.attributes});
        gdt_.put({code.base, code.limit, made_.selector(OtherSizeCode),
                  static_cast<u16>(code.attributes ^ (made_.is_386() ? attribute::kBig : 0))});
        gdt_.put({made_.code_linear - test_.code_offset, 0xFFFF, made_.selector(CodeAsData),
                  attributes(attribute::kWritable, false)});
        gdt_.put({0, made_.is_386() ? kNoLimit : 0xFFFF, made_.selector(Everything),
                  attributes(attribute::kWritable, big)});
    }

    void choose_registers() {
        for (u32& value : state_.gpr) value = random_.operand();
        // 16-bit code often finds the upper halves clear, and the JIT may count on that.
        const bool clear_upper_halves = !made_.is_386() || (!made_.code32() && random_.percent(50));
        for (const Reg name : {Ebx, Ebp, Esi, Edi, Eax, Ecx, Edx}) {
            const bool usual = name == Ebx || name >= Ebp;
            if (!random_.percent(usual ? 55 : made_.code32() ? 12 : 0)) continue;
            made_.pointer_registers |= 1U << name;
            state_.gpr[name] = data_pointer(random_, made_);
        }
        const Reg index = random_.one_of({Eax, Ecx, Edx, Ebx, Ebp, Esi, Edi});
        if ((made_.pointer_registers >> index & 1) == 0 && random_.percent(60)) {
            made_.index_register = index;
            state_.gpr[index] = random_.between(-8, 24);
        }
        choose_stack_pointer();
        if (clear_upper_halves) {
            for (u32& value : state_.gpr) value &= 0xFFFF;
        }
    }

    void choose_stack_pointer() {
        const Segment& stack = state_.segment[Ss];
        u32& pointer = state_.gpr[Esp];
        pointer = kStackOffset + 4 * random_.one_of({random_.between(-4, 12), 0x80, 0x80});
        if (made_.stack32()) pointer += made_.pointer_bias;
        if (dares()) {
            // At the wrap, at the limit, or just below the code.
            pointer = random_.one_of({0U, stack.limit + 1, made_.code_linear - stack.base}) +
                      2 * random_.between(-4, 8);
        }
        if (dares() || random_.percent(3)) pointer += random_.between(1, 3);
        if (!made_.stack32())
            pointer = (pointer & 0xFFFF) | (random_.percent(25) ? random_.bits() << 16 : 0);
    }

    void write_tables() {
        std::vector<Write>& memory = test_.start.memory;
        const bool kernel32 = test_.wide_gates && random_.percent(60);
        const unsigned parameters = random_.one_of({0, 0, 1, 3});
        memory.push_back(make_handlers(test_.wide_gates, kernel32, parameters));
        if (state_.is_real_mode()) {
            memory.push_back(make_vector_table());
            return;
        }
        make_system_segments(kernel32);
        gdt_.put_call_gate(test_.wide_gates, parameters);
        memory.push_back(gdt_.as_write());
        memory.push_back(make_idt(random_, test_.wide_gates));
        for (Write& write : make_task_segments(random_, made_, test_.wide_gates))
            memory.push_back(std::move(write));
        if (!state_.is_paging()) return;
        for (Write& write : make_page_tables(random_, made_)) memory.push_back(std::move(write));
    }

    void make_system_segments(bool kernel32) {
        constexpr u16 kKernel = attribute::kRealMode;
        constexpr u16 kLdtType = attribute::kPresent | 2;
        constexpr u16 kBusy = 2;
        constexpr u32 kTssLimit = 0x78;
        const u16 tss_type =
            attribute::kPresent | 3 << attribute::kDplShift | (test_.wide_gates ? 9 : 1);
        const u16 code_type = kKernel | attribute::kCode | (kernel32 ? attribute::kBig : 0);
        gdt_.put({kHandlers, 0xFFFF, KernelCode, code_type});
        const bool big_stack = test_.wide_gates && random_.percent(50);
        const u16 stack_type = kKernel | (big_stack ? attribute::kBig : 0);
        gdt_.put({0, big_stack ? random_.one_of({kNoLimit, 0xFFFFFU, 0xFFFFU}) : 0xFFFF,
                  KernelStack, stack_type});
        state_.task = gdt_.put({kTss, kTssLimit, Tss, static_cast<u16>(tss_type | kBusy)});
        gdt_.put({kOtherTss, kTssLimit, OtherTss, tss_type});
        state_.ldtr = gdt_.put({kGdt + kDescriptorSize, GdtSize - 1, Ldt, kLdtType});
        state_.gdtr = {kGdt, GdtSize - 1};
        state_.idtr = {kIdt, kVectorCount * kDescriptorSize - 1};
    }

    Random random_;
    Random& values_;
    Case& test_;
    CaseEnvironment made_;
    CpuState& state_ = made_.state;
    DescriptorTable gdt_;
};

}  // namespace

CaseEnvironment make_environment(Random world, Random& values, const Decoder& decoder, Case& test) {
    CaseEnvironment environment = EnvironmentMaker(world, values, test).make();
    environment.decoder = &decoder;
    return environment;
}

MemoryMap standard_map() {
    const auto region = [](u32 physical, u32 size, PageKind kind, u32 backing) {
        return MappedRegion{physical >> kPageShift, size >> kPageShift, kind, backing};
    };
    return {{
        region(0, kRamBytes, PageKind::Ram, 0),
        region(kCodeAlias, kCodeAreaSize, PageKind::Ram, kCodeArea),
        region(kDevice, 64 * kKiB, PageKind::Device, 0),
        region(kRom, 64 * kKiB, PageKind::Rom, kOtherDataArea),
        region(kHighMemory, 64 * kKiB, PageKind::Ram, kTwinArea - kCodeArea),
        region(kLastPage, kPageSize, PageKind::Ram, kRamBytes - kPageSize),
    }};
}

u32 data_pointer(Random& random, const CaseEnvironment& environment) {
    const i32 distance =
        random.percent(50) ? 4 * random.between(-24, 24) : random.between(-0x300, 0x300);
    return environment.pointer_bias + kDataOffset + distance;
}

}  // namespace turbo86::verify
