#include "verify/fuzz/writer.h"

#include <utility>

#include <bit>

namespace turbo86::verify {
namespace {

constexpr std::array<u8, kSegmentCount> kSegmentPrefixes{0x26, 0x2E, 0x36, 0x3E, 0x64, 0x65};
constexpr u8 kOperandSizePrefix = 0x66;
constexpr u8 kAddressSizePrefix = 0x67;

/// The base and index of each 16-bit form, in the order of their encoding.
constexpr std::array<std::pair<Reg, Reg>, 8> kForms16{{{Ebx, Esi},
                                                       {Ebx, Edi},
                                                       {Ebp, Esi},
                                                       {Ebp, Edi},
                                                       {Esi, NoReg},
                                                       {Edi, NoReg},
                                                       {Ebp, NoReg},
                                                       {Ebx, NoReg}}};
constexpr u8 kBases16 =
    register_bit(Ebx) | register_bit(Ebp) | register_bit(Esi) | register_bit(Edi);
constexpr u8 kAllButEsp = 0xFF & ~register_bit(Esp);

u8 modrm(unsigned mod, unsigned reg, unsigned rm) { return mod << 6 | reg << 3 | rm; }

}  // namespace

Writer::Writer(Random& source, const CaseEnvironment& world)
    : random(source),
      environment(world),
      memory_share(source.one_of({0, 10, 35, 35, 70})),
      other_size_share_(world.is_386() ? source.one_of({0, 0, 5, 20, 50}) : 0),
      override_share_(source.one_of({0, 10, 40})) {
    constexpr std::size_t kUsualItemCount = 64;
    sections_.front().reserve(kUsualItemCount);
}

Item& Writer::emit(const Item& item) {
    ++item_count_;
    return sections_[section_].emplace_back(item);
}

Item Writer::retract() {
    const Item item = last();
    sections_[section_].pop_back();
    --item_count_;
    return item;
}

Item& Writer::start_item(u16 opcode, unsigned size, const Rm* rm) {
    Item& item = emit(Item{});
    if (size > 1 && size != native_size()) item.append(kOperandSizePrefix);
    if (rm != nullptr && !rm->is_register) {
        if (rm->segment) item.append(kSegmentPrefixes[*rm->segment]);
        if (rm->address_size != native_size()) item.append(kAddressSizePrefix);
    }
    if (opcode > 0xFF) item.append(opcode >> 8);
    item.append(opcode);
    return item;
}

Item& Writer::emit(u16 opcode, unsigned size) { return start_item(opcode, size, nullptr); }

Item& Writer::emit_implied(u16 opcode, unsigned size, const Rm& rm) {
    return start_item(opcode, size, &rm);
}

Item& Writer::emit(u16 opcode, unsigned size, unsigned reg, const Rm& rm) {
    Item& item = start_item(opcode, size, &rm);
    if (rm.is_register) {
        item.append(modrm(3, reg, rm.index_of_register));
    } else if (rm.address_size == 2) {
        append_memory16(item, reg, rm);
    } else {
        append_memory32(item, reg, rm);
    }
    return item;
}

unsigned Writer::displacement_size(const Rm& rm, bool needs_one) {
    const i32 value = rm.address_size == 2 ? static_cast<i16>(rm.displacement)
                                           : static_cast<i32>(rm.displacement);
    if (rm.target || value != static_cast<i8>(value) || random.percent(10)) return rm.address_size;
    return value != 0 || needs_one ? 1 : 0;
}

void Writer::append_displacement(Item& item, const Rm& rm, unsigned size) {
    item.displacement = {item.length, static_cast<u8>(size)};
    if (rm.target)
        return item.append_fixup(Fixup::Kind::Absolute, *rm.target, size, rm.displacement);
    item.append(rm.displacement, size);
}

void Writer::append_memory16(Item& item, unsigned reg, const Rm& rm) {
    constexpr unsigned kDirect = 6;
    unsigned form = 0;
    while (form < kForms16.size() && kForms16[form] != std::pair(rm.base, rm.index)) ++form;
    const bool direct = form == kForms16.size();
    const unsigned size = direct ? 2 : displacement_size(rm, form == kDirect);
    item.append(direct ? modrm(0, reg, kDirect) : modrm(size, reg, form));
    append_displacement(item, rm, size);
}

void Writer::append_memory32(Item& item, unsigned reg, const Rm& rm) {
    const bool has_base = rm.base != NoReg;
    const unsigned size = has_base ? displacement_size(rm, rm.base == Ebp) : 4;
    const unsigned mod = has_base ? std::min(size, 2U) : 0;
    const unsigned base = has_base ? rm.base : Ebp;
    if (rm.index != NoReg || rm.base == Esp || random.percent(4)) {
        item.append(modrm(mod, reg, Esp));
        item.append(modrm(rm.scale, rm.index == NoReg ? Esp : rm.index, base));
    } else {
        item.append(modrm(mod, reg, base));
    }
    append_displacement(item, rm, size);
}

void Writer::mov(unsigned reg, u32 value, unsigned size) {
    emit((size == 1 ? 0xB0 : 0xB8) + reg, size).append_essential(value, size);
}

void Writer::alu_with_immediate(unsigned operation, const Rm& rm, u32 value, unsigned size) {
    const bool is_short =
        size == 1 || (static_cast<i32>(value) == static_cast<i8>(value) && random.percent(80));
    emit(size == 1  ? 0x80
         : is_short ? 0x83
                    : 0x81,
         size, operation, rm)
        .append_essential(value, is_short ? 1 : size);
}

void Writer::store(const Rm& rm, u32 value, unsigned size) {
    emit(size == 1 ? 0xC6 : 0xC7, size, 0, rm).append_essential(value, size);
}

void Writer::push(u32 value) {
    if (environment.model >= Model::I186) return emit(0x68).append_essential(value, native_size());
    const unsigned reg = scratch();
    mov(reg, value, 2);
    emit(0x50 + reg);
}

void Writer::load_segment(Seg segment, u16 selector) {
    constexpr std::array<u16, kSegmentCount> kPops{0x07, 0x0F, 0x17, 0x1F, 0x0FA1, 0x0FA9};
    changed_segments |= register_bit(segment);
    const unsigned way = random.below(8);
    if (way < 2) {
        push(selector);
        emit(kPops[segment]);
    } else if (way == 2) {
        const Rm place = memory();
        store(place, selector, 2);
        emit(0x8E, 0, segment, place);
    } else {
        const unsigned reg = scratch();
        mov(reg, selector, 2);
        emit(0x8E, word_size(), segment, Rm::of(reg));
    }
}

void Writer::jump(Label target) {
    emit(0xE9).append_fixup(Fixup::Kind::Relative, target, native_size());
}

// A short branch that turns out too far lands in the wrong place, which is a test as well.
void Writer::jump_if(unsigned condition, Label target) {
    if (environment.is_386() && random.percent(40)) {
        const unsigned size = dares() ? word_size() : native_size();
        emit(0x0F80 + condition, size).append_fixup(Fixup::Kind::Relative, target, size);
    } else {
        emit(0x70 + condition).append_fixup(Fixup::Kind::Relative, target, 1);
    }
}

void Writer::append_address(Item& item, Label target, unsigned size, u32 addend) const {
    item.append_fixup(Fixup::Kind::Absolute, target, size, environment.state.eip + addend);
}

Label Writer::new_label() {
    labels_.emplace_back();
    return labels_.size() - 1;
}

void Writer::bind(Label label) { labels_[label] = {section_, sections_[section_].size()}; }

Label Writer::label_item(std::size_t index) {
    labels_.push_back({section_, index});
    return labels_.size() - 1;
}

unsigned Writer::begin_subroutine() {
    sections_.emplace_back();
    return std::exchange(section_, sections_.size() - 1);
}

void Writer::finish(Case& test) {
    constexpr u8 kHlt = 0xF4;
    resume(0);
    test.end = sections_.front().size();
    emit(kHlt);
    std::vector<Label> starts;
    test.items.reserve(item_count_);
    for (const std::vector<Item>& section : sections_) {
        starts.push_back(test.items.size());
        test.items.insert(test.items.end(), section.begin(), section.end());
    }
    const auto resolve = [&](Label& label) {
        label = starts[labels_[label].section] + labels_[label].index;
    };
    Label next = 0;
    for (Item& item : test.items) {
        item.label = next++;
        if (item.fixup.kind != Fixup::Kind::None) resolve(item.fixup.target);
    }
    for (MachineEvent& event : events) {
        if (event.kind == MachineEvent::Kind::PatchCode) resolve(event.target);
    }
    test.events = std::move(events);
}

unsigned Writer::word_size() {
    return random.percent(other_size_share_) ? 6 - native_size() : native_size();
}

unsigned Writer::address_size() {
    return random.percent(other_size_share_ / (environment.code32() ? 5 : 2)) ? 6 - native_size()
                                                                              : native_size();
}

Seg Writer::data_segment() {
    return environment.is_386() ? random.one_of({Ds, Ds, Es, Es, Fs, Gs}) : random.one_of({Ds, Es});
}

std::optional<Reg> Writer::pick(u8 registers) {
    if (registers == 0) return {};
    for (unsigned skip = random.below(std::popcount(registers)); skip != 0; --skip)
        registers &= registers - 1;
    return static_cast<Reg>(std::countr_zero(registers));
}

unsigned Writer::scratch(unsigned size) {
    const u8 encodable = size == 1 ? 0x0F : kAllButEsp;
    if (size != 1 && dares() && random.percent(10)) return random.below(8);
    const u8 precious = environment.pointer_registers | register_bit(environment.index_register);
    std::optional<Reg> reg = pick(encodable & ~counters & ~precious);
    if (!reg) reg = pick(encodable & ~counters);
    return reg.value_or(Eax) + (size == 1 && random.percent(45) ? 4 : 0);
}

std::optional<Reg> Writer::address_register(unsigned address_size) {
    return pick((address_size == 2 ? kBases16 : kAllButEsp) & ~counters);
}

unsigned Writer::any_register() { return random.percent(50) ? scratch() : random.below(8); }

u32 Writer::expected_value(Reg reg) const {
    const bool points = reg != NoReg && (environment.pointer_registers & register_bit(reg)) != 0;
    return points ? environment.pointer_bias + layout::kDataOffset : 0;
}

Rm Writer::memory() {
    Rm rm = address_size() == 2 ? memory16() : memory32();
    if (rm.base == Esp) return rm;
    // The displacement brings the address back to the data, if need be by wrapping.
    rm.displacement = environment.pointer_bias + layout::kDataOffset - expected_value(rm.base) -
                      (expected_value(rm.index) << rm.scale) +
                      random.one_of({0, 0, 2 * random.between(-8, 8), random.between(-130, 130)});
    if (dares() && random.percent(30)) rm.displacement = random.operand();
    if (random.percent(override_share_))
        rm.segment = random.percent(85) ? data_segment() : random.one_of({Ss, Ss, Cs});
    return rm;
}

Rm Writer::memory16() {
    Rm rm = Rm::at(2, NoReg, 0);
    const unsigned way = random.below(10);
    if (way < 5) {
        rm.base = pick(environment.pointer_registers & kBases16).value_or(NoReg);
    } else if (way < 8) {
        std::tie(rm.base, rm.index) = random.among(kForms16);
    }
    return rm;
}

Rm Writer::memory32() {
    if (random.percent(15) && (environment.stack32() || dares())) {
        return Rm::at(4, Esp,
                      random.one_of({0, 4, 4 * random.between(-4, 40), random.between(-9, 9)}));
    }
    Rm rm = Rm::at(
        4, random.percent(85) ? pick(environment.pointer_registers).value_or(NoReg) : NoReg, 0);
    if (random.percent(35)) {
        rm.index = random.percent(70) ? environment.index_register
                                      : pick(environment.pointer_registers).value_or(NoReg);
        rm.scale = random.below(4);
    }
    if (dares() && random.percent(20)) rm.base = static_cast<Reg>(random.below(8));
    return rm;
}

Rm Writer::reach(u32 linear) {
    const CpuState& state = environment.state;
    for (const Seg name : {random.one_of({Ds, Es, Ss, Cs}), Ds, Cs}) {
        const Segment& segment = state.segment[name];
        const u32 offset = linear - segment.base;
        const bool covers = segment.is_writable() && !segment.is_expand_down() &&
                            offset < segment.limit && (offset < 0xFE00 || environment.is_386());
        if (!covers || (changed_segments & register_bit(name)) != 0 || random.percent(15)) continue;
        return Rm::at(offset < 0xFE00 ? address_size() : 4, NoReg, offset,
                      name == Ds ? std::nullopt : std::optional(name));
    }

    const Seg name = environment.is_386() ? random.one_of({Es, Fs, Gs}) : Es;
    const u32 offset = point_at(name, linear);
    return Rm::at(offset > 0xFFFF && environment.is_386() ? 4 : address_size(), NoReg, offset,
                  name);
}

u32 Writer::point_at(Seg name, u32 linear) {
    const u32 area = environment.code_linear & ~(layout::kCodeAreaSize - 1);
    u32 base = std::min(linear & ~0xFFFU, 0xFFFF0U);
    u16 selector = base >> 4;
    if (environment.state.uses_descriptors()) {
        const bool is_code =
            linear - area < layout::kCodeAreaSize && (!environment.is_386() || random.percent(50));
        base = is_code ? area : 0;
        selector = environment.selector(is_code ? layout::CodeAsData : layout::Everything);
    }
    load_segment(name, selector);
    return linear - base;
}

void Writer::repair(u8 registers) {
    for (unsigned reg = 0; reg < 8; ++reg) {
        if ((registers & register_bit(reg)) == 0 || (!environment.code32() && random.percent(50)))
            continue;
        if ((environment.pointer_registers & register_bit(reg)) != 0) {
            mov(reg, data_pointer(random, environment), native_size());
        } else if (reg == environment.index_register) {
            mov(reg, random.between(-8, 24), native_size());
        }
    }
}

}  // namespace turbo86::verify
