#include "dos/process/processes.h"

#include <fmt/core.h>

#include <algorithm>

#include "dos/calls/fcb_name.h"
#include "dos/console/console_driver.h"
#include "dos/kernel/handles.h"
#include "dos/kernel/notifier.h"
#include "dos/kernel/rom_entries.h"
#include "dos/shell/stub.h"
#include "dos/text.h"
#include "services/crash_report.h"
#include "services/opcodes.h"

namespace turbo86::dos {
namespace {

constexpr u8 kFirstSavedVector = 0x22;
constexpr u16 kSegmentParagraphs = kSegmentBytes / kParagraph;
constexpr std::array<Reg, 7> kStackedRegisters{Eax, Ebx, Ecx, Edx, Esi, Edi, Ebp};

GuestField<Psp::Vectors> process_vectors(Guest& guest) {
    return {guest, kFirstSavedVector * sizeof(FarPointer)};
}

struct MemoryNeed {
    u32 min = 0;
    u32 max = Arena::kEverything;
    bool loads_high = false;
};

MemoryNeed memory_need(const Image& image) {
    constexpr u32 kMinComStack = 0x10;
    const u32 loaded = Psp::kParagraphs + image.paragraphs();
    if (!image.is_exe()) return {.min = loaded + kMinComStack};
    const MzHeader& header = image.header();
    if (header.max_extra_paragraphs == 0) return {.min = loaded, .loads_high = true};
    const u32 min = loaded + header.min_extra_paragraphs;
    return {.min = min, .max = std::max(min, loaded + header.max_extra_paragraphs)};
}

Result<u16> allocate_program(Arena& arena, MemoryNeed need) {
    Arena::Allocation probe = arena.allocate(Arena::kEverything, Mcb::kSystem);
    if (arena.is_upper_linked() && (arena.strategy() & Arena::kUpperFirst) != 0) {
        const Arena::Allocation upper = arena.allocate_upper(Arena::kEverything, Mcb::kSystem);
        if (upper.largest >= need.min) probe = upper;
    }
    if (probe.error == DosError::ArenaTrashed) return probe.error;
    if (probe.largest < need.min) return DosError::NotEnoughMemory;
    const Arena::Allocation block =
        arena.allocate(std::min<u32>(probe.largest, need.max), Mcb::kSystem);
    if (failed(block.error)) return block.error;
    return block.segment;
}

/// Allocates the memory of a program. An old unpacker relies on addresses that wrap at 1 MiB when
/// it lies in the first 64 KiB, so while A20 is on such a program is placed higher.
Result<u16> place_program(Guest& guest, Arena& arena, const Image& image, MemoryNeed need) {
    auto placed = allocate_program(arena, need);
    if (!placed || *placed >= kSegmentParagraphs || !guest.bus().memory.a20() ||
        !image.relies_on_address_wrap()) {
        return placed;
    }
    arena.resize(*placed, kSegmentParagraphs - *placed);
    const auto higher = allocate_program(arena, need);
    arena.release(*placed);
    return higher ? higher : allocate_program(arena, need);
}

/// Makes the report of a crash inside a DOS call, with the registers of the caller.
Error crash_in_call(Guest& guest, std::string_view cause) {
    constexpr u16 kIntInstructionBytes = 2;
    const u16 offset = guest.pop() - kIntInstructionBytes;
    guest.jump({offset, guest.pop()});
    guest.pop();
    return guest_crash(guest, cause);
}

}  // namespace

bool Invocation::set_arguments(const CodePage& code_page, std::string_view name,
                               std::string_view arguments) {
    const bool fits = arguments.size() <= Psp::kMaxTailLength;
    const std::string_view kept = arguments.substr(0, Psp::kMaxTailLength);
    tail = {fits ? static_cast<u8>(kept.size()) : Psp::kTailIsCut};
    *std::ranges::copy(kept, tail.begin() + 1).out = '\r';
    environment.set("CMDLINE", fits ? "" : std::string(name).append(arguments));

    const std::vector<std::string> words = split(kept, " \t,;=");
    for (std::size_t i = 0; i < std::min(words.size(), fcbs.size()); ++i) {
        parse_fcb_name(code_page, words[i], parse_option::kSkipSeparator, fcbs[i]);
    }
    return fits;
}

void warn_of_cut_tail(Notifier& notifier, const CodePage& code_page, std::string_view program,
                      std::size_t size) {
    notifier.once(
        fmt::format("the arguments of {} take {} bytes and DOS passes {}: most programs see them "
                    "cut, unless they read the variable CMDLINE; a response file (@FILE) or "
                    "shorter paths avoid this",
                    code_page.to_utf8(program), size, Psp::kMaxTailLength));
}

void Processes::announce_crash(u16 crashed) {
    for (DosListener* listener : listeners_) listener->process_crashed(crashed);
}

void Processes::announce(const Image& image, const Path& path, u16 segment, bool is_overlay) {
    const u16 psp = current_psp();
    const LoadedModule module{.dos_path = code_page_.to_utf8(path.text()),
                              .host_path = image.host_path(),
                              .psp = psp,
                              .load_segment = image.is_exe() || is_overlay ? segment : psp,
                              .start = segment_start(segment),
                              .size = image.byte_count(),
                              .is_overlay = is_overlay};
    for (DosListener* listener : listeners_) listener->module_loaded(module);
}

NewProcess Processes::entry_state(const Image& image, u16 psp, u16 load_segment) {
    const Psp view(guest_, psp);
    const auto check = [&](unsigned index) {
        return files_.numbered_drive(view.fcb(index).get().drive) ? 0 : 0xFF;
    };
    const auto checks = static_cast<u16>(check(1) << 8 | check(0));
    if (image.is_exe()) {
        const MzHeader& header = image.header();
        return {psp,
                {header.ip, static_cast<u16>(load_segment + header.cs)},
                {header.sp, static_cast<u16>(load_segment + header.ss)},
                checks};
    }
    // A RET leads to the INT 20h at the start of the PSP.
    const u32 top = std::min(kSegmentBytes, segment_start(view.end_of_memory() - psp));
    const FarPointer stack{static_cast<u16>(top - 2), psp};
    guest_.write<u16>(stack.linear(), 0);
    return {psp, {Psp::kSize, psp}, stack, checks};
}

Path Processes::program_path(Path path) {
    if (!std::ranges::all_of(path.parts, is_short_name)) {
        if (const auto spelt = files_.respell(path, Naming::Short)) return *spelt;
    }
    for (std::string& part : path.parts) part = code_page_.upper(part);
    return path;
}

Result<Image> Processes::open_image(const Path& path) {
    if (files_.is_shell(path)) return Image(kShellImage);
    const auto place = files_.locate(path);
    if (!place) return place.error();
    auto file = files_.open_to_read(*place, path);
    // Many programs ask for C:\COMMAND.COM without a look at COMSPEC.
    if (file.error() == DosError::FileNotFound &&
        equal_ignoring_case(path.leaf(), FileSystem::kShellName)) {
        return Image(kShellImage);
    }
    if (!file) return file.error();
    const auto facts = file->facts();
    if (!facts) return DosError::AccessDenied;
    return Image(file->release(), facts->size,
                 join_host_path(place->drive->host_folder(), place->node.host_path()));
}

void Processes::build_psp(u16 segment, u16 end_of_memory, u16 parent) {
    constexpr u8 kCallFarOpcode = 0x9A;
    constexpr FarPointer kCpmEntryByWrap{0xFEF0, 0xF01D};  // The offset is also the segment's size.
    std::array<u8, Psp::kHandleCount> closed{};
    closed.fill(Handles::kUnused);

    const Psp psp(guest_, segment);
    psp.whole() = std::array<u8, Psp::kSize>{};
    psp.exit_instruction() = {op::kInt, 0x20};
    psp.end_of_memory() = end_of_memory;
    psp.cpm_call_opcode() = kCallFarOpcode;
    psp.cpm_call_target() = kCpmEntryByWrap;
    psp.saved_vectors() = process_vectors(guest_).get();
    psp.parent() = parent;
    psp.own_handles() = closed;
    psp.handle_count() = Psp::kHandleCount;
    psp.handle_table() = {Psp::kHandlesOffset, segment};
    psp.previous_psp() = size_mask(4);
    psp.version() = {config_.version.major_number, config_.version.minor_number};
    psp.dos_call() = {op::kInt, 0x21, op::kRetf};
    psp.tail() = {0, '\r'};
}

Result<NewProcess> Processes::load_process(const Image& image, const Invocation& invocation,
                                           FarPointer return_address) {
    if (image.defect()) return DosError::BadFormat;
    if (!image.is_exe() && image.byte_count() > Image::kMaxComBytes) {
        return DosError::NotEnoughMemory;
    }
    const Path path = program_path(invocation.path);
    if (invocation.environment.is_too_large()) return DosError::BadEnvironment;
    const std::string variables = invocation.environment.block_for(path.text());
    const Arena::Allocation environment =
        arena_.allocate(paragraphs_for(variables.size()), Mcb::kSystem);
    if (failed(environment.error)) return environment.error;
    const MemoryNeed need = memory_need(image);
    const auto placed = place_program(guest_, arena_, image, need);
    if (!placed) {
        arena_.release(environment.segment);
        return placed.error();
    }

    const u16 psp = *placed;
    const u16 end = psp + arena_.header(psp).paragraphs();
    const u16 load_segment = need.loads_high ? end - image.paragraphs() : psp + Psp::kParagraphs;
    if (const DosError error = image.load(guest_, load_segment, load_segment); failed(error)) {
        arena_.release(psp);
        arena_.release(environment.segment);
        return error;
    }
    guest_.write_bytes(segment_start(environment.segment), as_bytes(variables));
    arena_.header(environment.segment).owner() = psp;
    arena_.header(psp).owner() = psp;
    Mcb::Name name{};
    device_stem(path.leaf()).copy(name.data(), name.size());
    arena_.header(psp).name() = name;

    guest_.set_vector(kFirstSavedVector, return_address);
    build_psp(psp, end, current_psp());
    const Psp view(guest_, psp);
    view.own_handles() = handles_.bequeath();
    view.environment() = environment.segment;
    view.fcb(0) = invocation.fcbs[0];
    view.fcb(1) = invocation.fcbs[1];
    view.tail() = invocation.tail;
    tables_.swappable().psp() = psp;
    tables_.swappable().dta() = {Psp::kTailOffset, psp};
    if (view.parent() != root_psp_) {
        tracker_.child_started(code_page_.to_utf8(path.leaf()));
    }
    announce(image, path, load_segment, false);
    return entry_state(image, psp, load_segment);
}

void enter_process(Guest& guest, const NewProcess& process) {
    // Undocumented values, which small programs have come to rely on.
    constexpr u16 kInitialCx = 0x00FF;
    constexpr u16 kInitialBp = 0x091C;
    guest.ax() = guest.bx() = process.drive_checks;
    guest.cx() = kInitialCx;
    guest.dx() = process.psp;
    guest.si() = process.entry.offset;
    guest.di() = guest.sp() = process.stack.offset;
    guest.bp() = kInitialBp;
    guest.set_segment(Ds, process.psp);
    guest.set_segment(Es, process.psp);
    guest.set_segment(Ss, process.stack.segment);
    guest.state().set_flag(flag::kArithmetic | flag::kDirection, false);
    guest.state().set_flag(flag::kInterrupt, true);
    guest.jump(process.entry);
}

DosError Processes::load_overlay(const Path& path, u16 segment, u16 relocation) {
    const auto image = open_image(path);
    if (!image) return image.error();
    if (image->defect()) return DosError::BadFormat;
    if (segment_start(segment) + image->byte_count() > kMiB + kSegmentBytes) {
        return DosError::NotEnoughMemory;
    }
    const DosError error = image->load(guest_, segment, relocation);
    if (!failed(error)) announce(*image, program_path(path), segment, true);
    return error;
}

void push_registers(Guest& guest) {
    guest.push(guest.selector(Es));
    guest.push(guest.selector(Ds));
    std::for_each(kStackedRegisters.rbegin(), kStackedRegisters.rend(),
                  [&](Reg reg) { guest.push(guest.reg(reg)); });
}

void pop_registers(Guest& guest) {
    for (const Reg reg : kStackedRegisters) Guest::Word(guest.reg(reg)) = guest.pop();
    guest.set_segment(Ds, guest.pop());
    guest.set_segment(Es, guest.pop());
}

void Processes::save_caller() {
    const u16 top = guest_.sp();
    push_registers(guest_);
    psp().saved_stack() = guest_.far(Ss, guest_.sp());
    guest_.sp() = top;
}

void Processes::release_process(bool stays_resident) {
    const u16 ending = current_psp();
    hooks_.abandon_calls();
    console_.prompts() = {};
    for (DosListener* listener : listeners_) listener->process_ending(ending, stays_resident);
    // A shell makes itself its own parent so as to survive this.
    if (psp().parent() == ending) return;
    tracker_.process_ended(ending);
    if (stays_resident) return;
    handles_.close_all();
    tracker_.free_resources_of(ending);
    if (failed(arena_.release_all_of(ending))) {
        throw crash_in_call(guest_, "the chain of memory blocks is broken");
    }
}

DosError Processes::end_process(u8 code, ExitKind kind) {
    release_process(kind == ExitKind::Resident);
    const u16 parent = psp().parent();
    const Psp::Vectors vectors = psp().saved_vectors();
    process_vectors(guest_) = vectors;
    const SwappableData data = tables_.swappable();
    data.return_code() = static_cast<u16>(static_cast<u8>(kind) << 8 | code);
    data.psp() = parent;
    data.dta() = {Psp::kTailOffset, parent};
    data.in_dos() = data.in_critical_error() = 0;

    const FarPointer stack = Psp(guest_, parent).saved_stack();
    guest_.set_segment(Ss, stack.segment);
    guest_.sp() = stack.offset;
    pop_registers(guest_);
    guest_.sp() = guest_.sp() + kInterruptFrameBytes;
    guest_.state().set_flag(flag::kArithmetic | flag::kDirection, false);
    guest_.state().set_flag(flag::kInterrupt, true);
    guest_.jump(vectors.front());
    return DosError::Transferred;
}

u8 exit_status_of(u16 return_code) {
    constexpr u8 kInterrupted = 130;  // As a Unix shell has it.
    switch (static_cast<ExitKind>(return_code >> 8)) {
        case ExitKind::Break: return kInterrupted;
        case ExitKind::CriticalError: return 1;
        default: return static_cast<u8>(return_code);
    }
}

}  // namespace turbo86::dos
