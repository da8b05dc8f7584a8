#include "extenders/dpmi/host.h"

#include <algorithm>

#include "dos/kernel/views.h"
#include "extenders/dpmi/calls.h"
#include "extenders/dpmi/interrupts.h"
#include "extenders/dpmi/modes.h"
#include "extenders/dpmi/translation.h"
#include "services/crash_report.h"
#include "services/opcodes.h"

namespace turbo86::dpmi {
namespace {

using dos::Psp;

/// What must hold when a gate is reached: the mode, and whether there is a client.
enum class Needs : u8 { RealMode, RealClient, ProtectedClient };

bool has(const Host& host, Needs needs) {
    if (needs != Needs::RealMode && host.client == nullptr) return false;
    return needs == Needs::ProtectedClient ? host.state.uses_descriptors()
                                           : host.state.is_real_mode();
}

u16 add_stub_row(ServiceRom& rom, unsigned count, u16 gate) {
    std::vector<u8> code;
    code.reserve(count * EntryPoints::kStubBytes);
    for (unsigned number = 0; number < count; ++number) {
        const u16 distance = gate - EntryPoints::stub(rom.here().offset, number + 1);
        // push number; jmp gate
        code.insert(code.end(), {0x6A, static_cast<u8>(number), 0xE9, static_cast<u8>(distance),
                                 static_cast<u8>(distance >> 8)});
    }
    return rom.add_data(code).offset;
}

}  // namespace

Host::Host(Guest& machine, ServiceRom& rom, Dos& system, extenders::ExtendedMemory& extended)
    : guest(machine), state(machine.state()), dos(system), memory(extended) {
    add_entry_points(rom);
    dos.add_multiplex_handler([this] { return serve_multiplex(); });
    dos.add_listener(*this);
}

void Host::fail(std::string_view cause) const { throw guest_crash(guest, cause); }

void Host::add_entry_points(ServiceRom& rom) {
    const auto gate = [&](const char* name, Needs needs, void (*serve)(Host&)) {
        const auto handler = [this, needs, serve] {
            if (!has(*this, needs)) fail_stray();
            serve(*this);
            return ServiceResult::Done;
        };
        return rom.add_gate(name, handler).offset;
    };
    constexpr const char* kName = "DPMI";

    const FarPointer interrupt =
        rom.add_gate("DPMI interrupt", [this] { return serve_interrupt(*this); });
    entries.interrupts = add_stub_row(rom, kVectorCount, interrupt.offset);
    entries.exceptions = add_stub_row(
        rom, kExceptionCount, gate(kName, Needs::ProtectedClient, serve_unhandled_exception));
    entries.callbacks = add_stub_row(rom, EntryPoints::kCallbackCount,
                                     gate(kName, Needs::RealClient, serve_callback));
    entries.start_client =
        gate("DPMI start", Needs::RealMode, [](Host& host) { host.start_client(); });
    entries.dpmi_call = gate("INT 31h", Needs::ProtectedClient, serve_dpmi_call);
    entries.dos_call = gate("INT 21h (DPMI)", Needs::ProtectedClient, serve_dos_call);
    entries.return_from_real = gate(kName, Needs::RealClient, finish_call);
    entries.return_from_protected = gate(kName, Needs::ProtectedClient, finish_call);
    entries.return_from_exception = gate(kName, Needs::ProtectedClient, finish_exception);
    entries.switch_to_real = gate(kName, Needs::ProtectedClient, switch_raw);
    entries.switch_to_protected = gate(kName, Needs::RealClient, switch_raw);
    entries.vendor_call = gate(kName, Needs::ProtectedClient, serve_vendor_call);
    entries.mouse_event = gate(kName, Needs::RealMode, serve_mouse_event);
    entries.bare_iret = rom.add_code({op::kIret}).offset;
    constexpr u8 kOperandSizePrefix = 0x66;
    entries.far_return32 = rom.add_code({kOperandSizePrefix}).offset;
    entries.far_return16 = rom.add_code({op::kRetf}).offset;
}

bool Host::serve_multiplex() {
    constexpr u16 kGetEntry = 0x1687;
    // Under another program's V86 monitor the host could not switch modes.
    if (guest.ax() != kGetEntry || !state.is_real_mode()) return false;
    const Model model = guest.config().model;
    guest.ax() = 0;
    guest.bx() = model >= Model::I386 ? 1 : 0;
    guest.cl() = processor_type(model);
    guest.dx() = kVersion;
    guest.si() = private_data::kBytes >> 4;
    guest.set_segment(Es, ServiceRom::kSegment);
    guest.di() = entries.start_client;
    return true;
}

void Host::start_client() {
    far_return(*this);

    memory.hold_a20();
    Client& fresh = *clients.emplace_back(std::make_unique<Client>());
    Context context = capture(state);
    const bool started = set_up(fresh, context);
    if (started) {
        client = &fresh;
        resume(*this, context);
    } else {
        remove(fresh);
        guest.ax() = static_cast<u16>(Status::OutOfMemory);
    }
    state.set_flag(flag::kCarry, !started);
}

bool Host::set_up(Client& fresh, Context& context) {
    fresh.width = (guest.ax() & 1) != 0 ? 4 : 2;
    if (fresh.width == 4 && guest.config().model < Model::I386) return false;
    if (tables == nullptr) {
        const std::optional<u32> start = memory.allocate(Tables::kBytes, kPageSize);
        if (!start) return false;
        tables = std::make_unique<Tables>(guest, *start);
    }
    fresh.area = memory.allocate(client_area::kBytes, kPageSize).value_or(0);
    fresh.psp = dos.current_psp();
    fresh.private_segment = guest.selector(Es);
    fresh.first_frame = frames.size();

    bool complete = fresh.area != 0;
    const auto describe = [&](u32 base, u32 limit, u16 attributes) -> u16 {
        const std::optional<u16> selector = tables->allocate(fresh, 1);
        complete &= selector.has_value();
        if (selector) tables->set(*selector, Descriptor::of(base, limit, attributes));
        return selector.value_or(0);
    };
    const auto describe_real = [&](Seg segment, u16 attributes) {
        return describe(u32{guest.selector(segment)} << 4, 0xFFFF, attributes);
    };
    context.selector = {};
    context.selector[Cs] = describe_real(Cs, kClientCode);
    context.selector[Ds] = describe_real(Ds, kClientData);
    context.selector[Ss] = guest.selector(Ss) == guest.selector(Ds)
                               ? context.selector[Ds]
                               : describe_real(Ss, kClientData);
    const Psp psp(guest, fresh.psp);
    context.selector[Es] = fresh.psp_selector =
        describe(psp.address(), Psp::kSize - 1, kClientData);
    context.gpr[Esp] &= 0xFFFF;
    context.is_protected = true;

    fresh.locked_stack =
        describe(fresh.area + client_area::kIdtBytes, client_area::kLockedStackBytes - 1,
                 kClientData | (fresh.width == 4 ? attribute::kBig : 0));

    // A process that enters a second time has a selector in its PSP already.
    const auto earlier = std::ranges::find_if(
        clients, [&](const std::unique_ptr<Client>& other) { return other->psp == fresh.psp; });
    const u16 environment =
        earlier->get() == &fresh ? psp.environment().get() : (*earlier)->environment;
    const u16 environment_selector =
        environment == 0 ? 0 : describe(u32{environment} << 4, 0xFFFF, kClientData);
    if (!complete) return false;

    fresh.environment = environment;
    psp.environment() = environment_selector;
    fresh.dta = {fresh.psp_selector, Psp::kTailOffset};
    set_default_handlers(*this, fresh);
    return true;
}

void Host::process_ending(u16 psp, bool stays_resident) {
    const auto is_of_process = [psp](const std::unique_ptr<Client>& one) {
        return one->psp == psp;
    };
    for (auto found = clients.begin();
         (found = std::find_if(found, clients.end(), is_of_process)) != clients.end();) {
        Client& ended = **found;
        // The calls that it has made never return.
        if (!ended.is_resident && frames.size() > ended.first_frame) {
            frames.erase(frames.begin() + ended.first_frame, frames.end());
        }
        if (stays_resident) {
            ended.is_resident = true;
            ended.real_stack = private_data::kStackTop;
            ended.locked_stack_users = 0;
            ++found;
        } else {
            Psp(guest, psp).environment() = ended.environment;
            remove(ended);
            found = clients.begin();
        }
    }
}

void Host::remove(Client& ended) {
    guest.bus().memory.set_a20(true);
    std::erase_if(frames, [&](const Frame& frame) {
        return frame.client == &ended || frame.callee == &ended;
    });
    for (Callback& callback : callbacks) {
        if (callback.owner == &ended) callback = {};
    }
    clear_watchpoints(*this, ended, ended.watchpoints);
    for (const MemoryBlock& block : ended.blocks) memory.release(block.start);
    memory.release(ended.area);
    if (tables != nullptr) tables->release_all(ended);

    std::erase_if(clients, [&](const std::unique_ptr<Client>& one) { return one.get() == &ended; });
    client = clients.empty() ? nullptr : clients.back().get();
    release_pass_ups(*this);
    if (client == nullptr && tables != nullptr) {
        memory.release(tables->start());
        tables.reset();
    }
    memory.release_a20();
}

}  // namespace turbo86::dpmi
