#include "extenders/dpmi/host.h"

#include <algorithm>

#include "dos/kernel/views.h"
#include "extenders/call_table.h"
#include "services/opcodes.h"
#include "support/error.h"

namespace turbo86::dpmi {
namespace {

using dos::Psp;

/// Memory never moves or leaves, so there is nothing to lock, unlock, discard or unmap.
constexpr auto kCallsWithoutEffect = std::to_array<u16>(
    {0x0004, 0x0005, 0x0600, 0x0601, 0x0602, 0x0603, 0x0700, 0x0701, 0x0702, 0x0703, 0x0801});
/// Clients try these calls out and then do without them, so they fail with no notice.
constexpr auto kProbedCalls = std::to_array<u16>({0x0508, 0x0509, 0x0A00});

template <typename... Handlers>
struct Overloaded : Handlers... {
    using Handlers::operator()...;
};
template <typename... Handlers>
Overloaded(Handlers...) -> Overloaded<Handlers...>;

u16 add_stub_row(ServiceRom& rom, unsigned count, u16 hypercall) {
    std::vector<u8> code;
    code.reserve(count * EntryPoints::kStubBytes);
    for (unsigned number = 0; number < count; ++number) {
        const u16 distance = hypercall - EntryPoints::stub(rom.here().offset, number + 1);
        // push number; jmp hypercall
        code.insert(code.end(), {0x6A, static_cast<u8>(number), 0xE9, static_cast<u8>(distance),
                                 static_cast<u8>(distance >> 8)});
    }
    return rom.add_data(code).offset;
}

}  // namespace

Host::Host(Guest& guest, ServiceRom& rom, Dos& dos, extenders::ExtendedMemory& memory)
    : guest_(guest), dos_(dos), memory_(memory) {
    add_entry_points(rom);
    dos.add_multiplex_handler([this] { return serve_multiplex(); });
    dos.add_listener(*this);
}

bool Host::has(Needs needs) const {
    if (needs == Needs::Nothing) return true;
    if (needs != Needs::RealMode && !clients_.has_current()) return false;
    const CpuState& state = guest_.state();
    return needs == Needs::ProtectedClient ? state.uses_descriptors() : state.is_real_mode();
}

template <typename Service>
u16 Host::add_hypercall(ServiceRom& rom, const char* name, Needs needs, Service service) {
    const auto handler = [this, &rom, needs, service] {
        try {
            if (!has(needs)) fail_stray(guest_);
            if constexpr (std::is_void_v<decltype(service())>) {
                service();
            } else {
                return service();
            }
        } catch (const Error& crash) {
            rom.crashes.report(crash);
        }
        return ServiceResult::Done;
    };
    return rom.add_hypercall(name, handler).offset;
}

void Host::add_entry_points(ServiceRom& rom) {
    using enum Needs;
    const auto hypercall = [&](Needs needs, auto service) {
        return add_hypercall(rom, "DPMI", needs, service);
    };
    entries_.interrupts =
        add_stub_row(rom, kVectorCount, add_hypercall(rom, "DPMI interrupt", Nothing, [this] {
                         return interrupts_.serve_interrupt();
                     }));
    entries_.exceptions = add_stub_row(rom, kExceptionCount, hypercall(ProtectedClient, [this] {
                                           interrupts_.serve_unhandled_exception();
                                       }));
    entries_.callbacks =
        add_stub_row(rom, EntryPoints::kCallbackCount,
                     hypercall(RealClient, [this] { real_mode_calls_.serve_callback(); }));
    entries_.start_client = add_hypercall(rom, "DPMI start", RealMode, [this] { start_client(); });
    entries_.dpmi_call =
        add_hypercall(rom, "INT 31h", ProtectedClient, [this] { serve_dpmi_call(); });
    entries_.dos_call = add_hypercall(rom, "INT 21h (DPMI)", ProtectedClient,
                                      [this] { dos_translator_.serve_dos_call(); });
    entries_.return_from_real = hypercall(RealClient, [this] { finish_call(); });
    entries_.return_from_protected = hypercall(ProtectedClient, [this] { finish_call(); });
    entries_.return_from_exception =
        hypercall(ProtectedClient, [this] { interrupts_.finish_exception(); });
    entries_.switch_to_real = hypercall(ProtectedClient, [this] { cpu_.switch_raw(); });
    entries_.switch_to_protected = hypercall(RealClient, [this] { cpu_.switch_raw(); });
    entries_.vendor_call =
        hypercall(ProtectedClient, [this] { bios_translator_.serve_vendor_call(); });
    entries_.mouse_event = hypercall(RealMode, [this] { bios_translator_.serve_mouse_event(); });
    entries_.bare_iret = rom.add_code({op::kIret}).offset;
    constexpr u8 kOperandSizePrefix = 0x66;
    entries_.far_return32 = rom.add_code({kOperandSizePrefix}).offset;
    entries_.far_return16 = rom.add_code({op::kRetf}).offset;
}

bool Host::serve_multiplex() {
    constexpr u16 kGetEntry = 0x1687;
    // Under another program's V86 monitor the host could not switch modes.
    if (guest_.ax() != kGetEntry || !guest_.state().is_real_mode()) return false;
    const Model model = guest_.config().model;
    guest_.ax() = 0;
    guest_.bx() = model >= Model::I386 ? 1 : 0;
    guest_.cl() = processor_type(model);
    guest_.dx() = kVersion;
    guest_.si() = private_data::kBytes >> 4;
    guest_.set_segment(Es, ServiceRom::kSegment);
    guest_.di() = entries_.start_client;
    return true;
}

std::optional<Status> Host::dispatch(u16 number) {
    enum FunctionGroup : u8 {
        Descriptors,
        DosMemory,
        RealMode = 3,
        Memory = 5,
        Locking,
        Physical = 8
    };
    switch (number >> 8) {
        case Descriptors: return descriptor_calls_.serve(number);
        case DosMemory: return selector_blocks_.serve(number);
        case RealMode: return real_mode_calls_.serve(number);
        case Memory:
        case Locking:
        case Physical: return memory_calls_.serve(number);
        default: return control_calls_.serve(number);
    }
}

void Host::serve_dpmi_call() {
    cpu_.return_from_interrupt();
    guest_.state().set_flag(flag::kCarry, false);
    const u16 number = guest_.ax();
    const std::optional<Status> status = dispatch(number);
    if (status ? *status == Status::Ok : std::ranges::count(kCallsWithoutEffect, number) != 0)
        return;
    // Beyond the standard's numbers, extenders ask for one another.
    constexpr u16 kLastStandardCall = 0x0E01;
    if (!status && number <= kLastStandardCall && std::ranges::count(kProbedCalls, number) == 0) {
        extenders::report_missing(guest_, "DPMI", number);
    }
    guest_.ax() = static_cast<u16>(status.value_or(Status::Unsupported));
    guest_.state().set_flag(flag::kCarry, true);
}

void Host::finish_call() {
    const ModeRegisters result = capture(guest_.state());
    std::visit(
        Overloaded{
            [](then::Resume) {},
            [&](then::AdoptResults) { adopt_results(guest_.state(), result); },
            [&](then::StoreRegisters step) { real_mode_calls_.store_registers(step, result); },
            [&](then::LeaveCallback step) { real_mode_calls_.leave_callback(step, result); },
            [&](const then::FinishTranslation& step) {
                translator_.finish_translation(step, result);
            },
            [&](then::StartSearch) { dos_translator_.start_search(); },
            [&](then::ContinueTransfer step) { dos_translator_.continue_transfer(step, result); },
            [&](then::FinishExec) { dos_translator_.finish_exec(result); },
            [&](then::GiveMouseHandler step) { bios_translator_.give_mouse_handler(step, result); },
        },
        calls_.finish_call());
}

void Host::start_client() {
    cpu_.far_return();

    memory_.hold_a20();
    Client& fresh = clients_.add();
    ModeRegisters registers = capture(guest_.state());
    const bool started = set_up(fresh, registers);
    if (started) {
        clients_.make_current(fresh.id);
        cpu_.resume(registers);
    } else {
        remove(fresh);
        guest_.ax() = static_cast<u16>(Status::OutOfMemory);
    }
    guest_.state().set_flag(flag::kCarry, !started);
}

bool Host::set_up(Client& fresh, ModeRegisters& registers) {
    fresh.width = (guest_.ax() & 1) != 0 ? 4 : 2;
    if (fresh.width == 4 && guest_.config().model < Model::I386) return false;
    if (!tables_.exist()) {
        const std::optional<u32> start = memory_.allocate(DescriptorTables::kBytes, kPageSize);
        if (!start) return false;
        tables_.create(*start);
    }
    fresh.area = memory_.allocate(client_area::kBytes, kPageSize).value_or(0);
    fresh.psp = dos_.current_psp();
    fresh.private_segment = guest_.selector(Es);
    fresh.first_call = calls_.depth();
    fresh.pass_ups_at_start = vectors_.pass_ups();

    bool complete = fresh.area != 0;
    const auto describe = [&](u32 base, u32 limit, u16 attributes) -> u16 {
        const std::optional<u16> selector = tables_.allocate(fresh, 1);
        complete &= selector.has_value();
        if (selector) tables_.set(*selector, SegmentDescriptor::of(base, limit, attributes));
        return selector.value_or(0);
    };
    const auto describe_real = [&](Seg segment, u16 attributes) {
        return describe(u32{guest_.selector(segment)} << 4, 0xFFFF, attributes);
    };
    // The stack and data of a 32-bit client are Big, so that ESP may pass 64 KiB.
    const u16 data = kClientData | (fresh.width == 4 ? attribute::kBig : 0);
    registers.selector = {};
    registers.selector[Cs] = describe_real(Cs, kClientCode);
    registers.selector[Ds] = describe_real(Ds, data);
    registers.selector[Ss] = guest_.selector(Ss) == guest_.selector(Ds) ? registers.selector[Ds]
                                                                        : describe_real(Ss, data);
    const Psp psp(guest_, fresh.psp);
    registers.selector[Es] = fresh.psp_selector =
        describe(psp.address(), Psp::kSize - 1, kClientData);
    registers.gpr[Esp] &= 0xFFFF;
    registers.is_protected = true;

    fresh.locked_stack =
        describe(fresh.area + client_area::kIdtBytes, client_area::kLockedStackBytes - 1, data);

    // A process that enters a second time has a selector in its PSP already.
    const auto earlier = std::ranges::find_if(
        clients_.all(),
        [&](const std::unique_ptr<Client>& other) { return other->psp == fresh.psp; });
    const u16 environment =
        earlier->get() == &fresh ? psp.environment().get() : (*earlier)->environment;
    const u16 environment_selector =
        environment == 0 ? 0 : describe(u32{environment} << 4, 0xFFFF, kClientData);
    if (!complete) return false;

    fresh.environment = environment;
    psp.environment() = environment_selector;
    fresh.dta = {fresh.psp_selector, Psp::kTailOffset};
    vectors_.set_default_handlers(fresh);
    return true;
}

/// DOS has put the real-mode vectors back, so the host's record of them must go back too.
void Host::process_crashed(u16 psp) {
    const auto first = std::ranges::find(clients_.all(), psp, &Client::psp);
    if (first != clients_.all().end()) vectors_.restore_pass_ups((*first)->pass_ups_at_start);
}

void Host::process_ending(u16 psp, bool stays_resident) {
    for (std::size_t index = 0; index < clients_.all().size();) {
        Client& ended = *clients_.all()[index];
        if (ended.psp == psp && !ended.is_resident) calls_.abandon_from(ended.first_call);
        if (ended.psp == psp && !stays_resident) {
            Psp(guest_, psp).environment() = ended.environment;
            remove(ended);
            continue;
        }
        if (ended.psp == psp) {
            ended.is_resident = true;
            ended.real_stack = private_data::kStackTop;
            ended.locked_stack_users = 0;
        }
        ++index;
    }
}

void Host::remove(Client& ended) {
    guest_.bus().memory.set_a20(true);
    calls_.forget(ended.id);
    real_mode_calls_.free_callbacks_of(ended.id);
    control_calls_.clear_watchpoints(ended, ended.watchpoints);
    for (const auto& [handle, block] : ended.blocks) memory_.release(block.start);
    memory_.release(ended.area);
    tables_.release_all(ended);

    clients_.remove(ended.id);
    vectors_.release_pass_ups();
    if (clients_.all().empty() && tables_.exist()) {
        memory_.release(tables_.start());
        tables_.destroy();
    }
    memory_.release_a20();
}

}  // namespace turbo86::dpmi
