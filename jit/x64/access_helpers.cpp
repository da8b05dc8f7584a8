#include "jit/x64/access_helpers.h"

#include <bit>
#include <utility>

#include "interp/block_strings.h"
#include "interp/descriptors.h"

namespace turbo86::jit {
namespace {

u32 size_of(u32 request) { return static_cast<u16>(request); }

/// Where `size` bytes of RAM or ROM are on the host. Null unless they lie side by side there and
/// can be accessed with no fault and no change to the page tables.
u8* find_memory(Mmu& mmu, u32 linear, u32 size, Privilege privilege, Access access) {
    const auto find_byte = [&](u32 address) {
        const Mmu::TlbEntry& entry = mmu.look_up(address, privilege, access);
        const u32 tag = access == Access::Write ? entry.ram_tag : entry.read_tag;
        return tag == Mmu::tag_of(address) ? Mmu::host_address(entry, address) : nullptr;
    };
    u8* first = find_byte(linear);
    const u32 last = linear + size - 1;
    if (first == nullptr || page_start(last) == page_start(linear)) return first;
    return find_byte(last) == first + size - 1 ? first : nullptr;
}

bool is_watched(const PhysicalMemory& memory, const u8* host, u32 size) {
    const auto backing = static_cast<u32>(host - memory.backing());
    const u32 head = std::min(size, kPageSize - (backing & kPageOffsetMask));
    return memory.is_watched(backing, head) ||
           (head != size && memory.is_watched(backing + head, size - head));
}

/// True if the task's I/O bitmap allows the access, and reading it has no effect on the guest.
bool bitmap_allows(Cpu& cpu, u16 port, u32 size) {
    constexpr u32 kBitmapPointerOffset = 0x66;
    const Segment& task = cpu.state.task;
    const auto word_at = [&](u32 offset) -> const u8* {
        if (offset + 1 > task.limit) return nullptr;
        return find_memory(cpu.mmu, task.base + offset, sizeof(u16), Privilege::Supervisor,
                           Access::Read);
    };
    const u8* pointer = task.has(interp::kSystem32) ? word_at(kBitmapPointerOffset) : nullptr;
    const u8* bits =
        pointer != nullptr ? word_at(load_unaligned<u16>(pointer) + port / 8) : nullptr;
    return bits != nullptr && (load_unaligned<u16>(bits) >> port % 8 & ((1U << size) - 1)) == 0;
}

void assign(u64& reg, u32 value, u32 mask) { reg = (reg & ~u64{mask}) | (value & mask); }

[[gnu::noinline]] u8* locate_in_memory(Cpu& cpu, u32 linear, u32 size, bool writes) {
    u8* host = find_memory(cpu.mmu, linear, size, cpu.mmu.privilege(),
                           writes ? Access::Write : Access::Read);
    return host != nullptr && writes && is_watched(cpu.bus.memory, host, size) ? nullptr : host;
}

}  // namespace

u64 locate_slowly(Cpu& cpu, AccessState& state, u32 address, u32 request,
                  SavedRegisters& /*registers*/) noexcept {
    const u32 size = size_of(request);
    const bool writes = (request & request::kWrites) != 0;
    // A device is read only through an entry that is there already. Making one could start a watch
    // on the destination of a MOVS, which has been checked before the source is read.
    const Mmu::TlbEntry& entry = state.tlb[(address >> kPageShift) % Mmu::kTlbSize];
    if (entry.device_tag != Mmu::tag_of(address + size - 1)) {
        return reinterpret_cast<u64>(locate_in_memory(cpu, address, size, writes));
    }
    if ((request & request::kMayReachDevice) == 0 || !entry.device->is_passive) return 0;
    const u32 physical = entry.addend + address;
    if (writes) state.pending_store = {entry.device, physical, size};
    if ((request & request::kReads) != 0) {
        if (size == 1) {
            state.device_data[0] = entry.device->read(physical);
        } else {
            entry.device->read_block(physical, {state.device_data.data(), size});
        }
    }
    return reinterpret_cast<u64>(state.device_data.data());
}

u64 finish_pending_store(Cpu& /*cpu*/, AccessState& state, u32 /*address*/, u32 /*request*/,
                         SavedRegisters& /*registers*/) noexcept {
    PendingStore& store = state.pending_store;
    const u32 size = std::exchange(store.size, 0);
    if (size == 1) {
        store.device->write(store.physical, state.device_data[0]);
    } else {
        store.device->write_block(store.physical, {state.device_data.data(), size});
    }
    return 0;
}

u64 repeat_in_blocks(Cpu& cpu, AccessState& /*state*/, u32 address, u32 request,
                     SavedRegisters& registers) noexcept {
    const auto form = std::bit_cast<interp::StringForm>(request);
    const auto direction = static_cast<i32>(address);
    const u32 mask = size_mask(form.address_size);
    const u32 count = registers.ecx & mask;
    // The interpreter pauses such a repetition, and must count its rounds from the start.
    if (count > kMaxRepeats) return count;

    const interp::StringRegisters start{static_cast<u32>(registers.esi),
                                        static_cast<u32>(registers.edi),
                                        static_cast<u32>(registers.eax), direction < 0};
    const u32 done = run_string_blocks(cpu, form, start, count, interp::CodeStores::Stop);
    const u32 distance = done * form.size * direction;
    if (form.op == Op::Movs) assign(registers.esi, start.source + distance, mask);
    assign(registers.edi, start.destination + distance, mask);
    assign(registers.ecx, count - done, mask);
    return count - done;
}

/// Runs an IN or OUT for emitted code. The unit may go on only if the device has changed nothing
/// that the runtime must see. An exception is kept for later, as it cannot pass through a unit.
u64 access_port(Cpu& cpu, AccessState& state, u32 address, u32 request,
                SavedRegisters& registers) noexcept {
    const u32 size = size_of(request);
    if ((request & request::kChecksBitmap) != 0 && !bitmap_allows(cpu, address, size)) {
        return static_cast<u64>(PortOutcome::Refused);
    }
    const CpuLines& lines = cpu.bus.cpu;
    const bool intr_before = lines.intr;
    const u64 generation_before = cpu.bus.memory.generation();
    try {
        if ((request & request::kWrites) != 0) {
            cpu.ports->out(address, size, registers.eax & size_mask(size));
        } else {
            assign(registers.eax, cpu.ports->in(address, size), size_mask(size));
        }
    } catch (...) {
        state.port_failure = std::current_exception();
        return static_cast<u64>(PortOutcome::Disturbed);
    }
    const bool is_calm = !lines.exit_request.raised() && lines.intr == intr_before &&
                         cpu.bus.memory.generation() == generation_before;
    return static_cast<u64>(is_calm ? PortOutcome::Done : PortOutcome::Disturbed);
}

}  // namespace turbo86::jit
