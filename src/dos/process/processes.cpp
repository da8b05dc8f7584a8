#include "dos/process/processes.h"

#include <fmt/core.h>

#include <algorithm>

#include "dos/calls/fcb_name.h"
#include "dos/kernel.h"
#include "dos/shell/shell.h"
#include "services/opcodes.h"

namespace turbo86::dos {
namespace {

constexpr u8 kFirstSavedVector = 0x22;
constexpr u16 kSegmentParagraphs = kSegmentBytes / kParagraph;
constexpr std::array<Reg, 7> kStackedRegisters{Eax, Ebx, Ecx, Edx, Esi, Edi, Ebp};

Field<Psp::Vectors> process_vectors(Guest& guest) {
    return {guest, kFirstSavedVector * sizeof(FarPointer)};
}

struct MemoryNeed {
    u32 least = 0;
    u32 most = Arena::kEverything;
    bool loads_high = false;
};

MemoryNeed memory_need(const Image& image) {
    constexpr u32 kMinComStack = 0x10;
    const u32 loaded = Psp::kParagraphs + image.paragraphs();
    if (!image.is_exe()) return {.least = loaded + kMinComStack};
    const MzHeader& header = image.header();
    if (header.most_extra_paragraphs == 0) return {.least = loaded, .loads_high = true};
    const u32 least = loaded + header.least_extra_paragraphs;
    return {.least = least, .most = std::max(least, loaded + header.most_extra_paragraphs)};
}

Result<u16> allocate_program(Arena& arena, MemoryNeed need) {
    Arena::Outcome probe = arena.allocate(Arena::kEverything, Mcb::kSystem);
    if (arena.is_upper_linked() && (arena.strategy() & Arena::kUpperFirst) != 0) {
        const Arena::Outcome upper = arena.allocate_upper(Arena::kEverything, Mcb::kSystem);
        if (upper.largest >= need.least) probe = upper;
    }
    if (probe.error == DosError::ArenaTrashed) return probe.error;
    if (probe.largest < need.least) return DosError::NotEnoughMemory;
    const Arena::Outcome block =
        arena.allocate(std::min<u32>(probe.largest, need.most), Mcb::kSystem);
    if (failed(block.error)) return block.error;
    return block.segment;
}

/// Allocates the memory of a program. An old unpacker relies on addresses that wrap at 1 MiB when
/// it lies in the first 64 KiB, so while A20 is on such a program is placed higher.
Result<u16> place_program(Kernel& kernel, const Image& image, MemoryNeed need) {
    auto placed = allocate_program(kernel.arena, need);
    if (!placed || *placed >= kSegmentParagraphs || !kernel.guest.bus().memory.a20() ||
        !image.relies_on_address_wrap()) {
        return placed;
    }
    kernel.arena.resize(*placed, kSegmentParagraphs - *placed);
    const auto higher = allocate_program(kernel.arena, need);
    kernel.arena.release(*placed);
    return higher ? higher : allocate_program(kernel.arena, need);
}

void announce(Kernel& kernel, const Image& image, const Path& path, u16 segment, bool is_overlay) {
    const u16 psp = kernel.current_psp();
    const LoadedModule module{.dos_path = kernel.code_page.to_utf8(path.text()),
                              .host_path = image.host_path(),
                              .psp = psp,
                              .load_segment = image.is_exe() || is_overlay ? segment : psp,
                              .start = segment_start(segment),
                              .size = image.byte_count(),
                              .is_overlay = is_overlay};
    for (DosListener* listener : kernel.listeners) listener->module_loaded(module);
}

NewProcess entry_state(Kernel& kernel, const Image& image, u16 psp, u16 load_segment) {
    const Psp view(kernel.guest, psp);
    const auto check = [&](unsigned index) {
        return kernel.files.numbered_drive(view.fcb(index).get().drive) ? 0 : 0xFF;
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
    kernel.guest.write<u16>(stack.linear(), 0);
    return {psp, {Psp::kSize, psp}, stack, checks};
}

}  // namespace

bool Invocation::set_arguments(const Kernel& kernel, std::string_view name,
                               std::string_view arguments) {
    const bool fits = arguments.size() <= Psp::kLongestTail;
    const std::string_view kept = arguments.substr(0, Psp::kLongestTail);
    tail = {fits ? static_cast<u8>(kept.size()) : Psp::kTailIsCut};
    *std::ranges::copy(kept, tail.begin() + 1).out = '\r';
    environment.set("CMDLINE", fits ? "" : std::string(name).append(arguments));

    const std::vector<std::string> words = split(kept, " \t,;=");
    for (std::size_t i = 0; i < std::min(words.size(), fcbs.size()); ++i) {
        parse_fcb_name(kernel.code_page, words[i], parse_option::kSkipSeparator, fcbs[i]);
    }
    return fits;
}

Path program_path(Kernel& kernel, Path path) {
    if (!std::ranges::all_of(path.parts, is_short_name)) {
        if (const auto spelt = kernel.files.respell(path, Naming::Short)) return *spelt;
    }
    for (std::string& part : path.parts) part = kernel.code_page.upper(part);
    return path;
}

Result<Image> open_image(Kernel& kernel, const Path& path) {
    if (kernel.files.is_shell(path)) return Image(kShellImage);
    const auto place = kernel.files.locate(path);
    if (!place) return place.error();
    auto file = kernel.files.open_to_read(*place, path);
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

void build_psp(Kernel& kernel, u16 segment, u16 end_of_memory, u16 parent) {
    constexpr u8 kCallFarOpcode = 0x9A;
    constexpr FarPointer kCpmEntryByWrap{0xFEF0, 0xF01D};  // The offset is also the segment's size.
    std::array<u8, Psp::kHandleCount> closed{};
    closed.fill(Handles::kUnused);

    const Psp psp(kernel.guest, segment);
    psp.whole() = std::array<u8, Psp::kSize>{};
    psp.exit_instruction() = {op::kInt, 0x20};
    psp.end_of_memory() = end_of_memory;
    psp.cpm_call_opcode() = kCallFarOpcode;
    psp.cpm_call_target() = kCpmEntryByWrap;
    psp.saved_vectors() = process_vectors(kernel.guest).get();
    psp.parent() = parent;
    psp.own_handles() = closed;
    psp.handle_count() = Psp::kHandleCount;
    psp.handle_table() = {Psp::kHandlesOffset, segment};
    psp.previous_psp() = size_mask(4);
    psp.version() = {kernel.config.version.major_number, kernel.config.version.minor_number};
    psp.dos_call() = {op::kInt, 0x21, op::kRetf};
    psp.tail() = {0, '\r'};
}

Result<NewProcess> load_process(Kernel& kernel, const Image& image, const Invocation& invocation,
                                FarPointer return_address) {
    if (image.defect()) return DosError::BadFormat;
    if (!image.is_exe() && image.byte_count() > Image::kLargestCom) {
        return DosError::NotEnoughMemory;
    }
    Guest& guest = kernel.guest;
    Arena& arena = kernel.arena;
    const Path path = program_path(kernel, invocation.path);
    if (invocation.environment.is_too_large()) return DosError::BadEnvironment;
    const std::string variables = invocation.environment.block_for(path.text());
    const Arena::Outcome environment =
        arena.allocate(paragraphs_for(variables.size()), Mcb::kSystem);
    if (failed(environment.error)) return environment.error;
    const MemoryNeed need = memory_need(image);
    const auto placed = place_program(kernel, image, need);
    if (!placed) {
        arena.release(environment.segment);
        return placed.error();
    }

    const u16 psp = *placed;
    const u16 end = psp + arena.header(psp).paragraphs();
    const u16 load_segment = need.loads_high ? end - image.paragraphs() : psp + Psp::kParagraphs;
    if (const DosError error = image.load(guest, load_segment, load_segment); failed(error)) {
        arena.release(psp);
        arena.release(environment.segment);
        return error;
    }
    guest.write_bytes(segment_start(environment.segment), as_bytes(variables));
    arena.header(environment.segment).owner() = psp;
    arena.header(psp).owner() = psp;
    Mcb::Name name{};
    device_stem(path.leaf()).copy(name.data(), name.size());
    arena.header(psp).name() = name;

    guest.set_vector(kFirstSavedVector, return_address);
    build_psp(kernel, psp, end, kernel.current_psp());
    const Psp view(guest, psp);
    view.own_handles() = kernel.handles.bequeath();
    view.environment() = environment.segment;
    view.fcb(0) = invocation.fcbs[0];
    view.fcb(1) = invocation.fcbs[1];
    view.tail() = invocation.tail;
    kernel.swappable().psp() = psp;
    kernel.swappable().dta() = {Psp::kTailOffset, psp};
    if (view.parent() != kernel.root_psp) {
        kernel.crash_recovery.note_start(kernel, kernel.code_page.to_utf8(path.leaf()));
    }
    announce(kernel, image, path, load_segment, false);
    return entry_state(kernel, image, psp, load_segment);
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

DosError load_overlay(Kernel& kernel, const Path& path, u16 segment, u16 relocation) {
    const auto image = open_image(kernel, path);
    if (!image) return image.error();
    if (image->defect()) return DosError::BadFormat;
    if (segment_start(segment) + image->byte_count() > kMiB + kSegmentBytes) {
        return DosError::NotEnoughMemory;
    }
    const DosError error = image->load(kernel.guest, segment, relocation);
    if (!failed(error)) announce(kernel, *image, program_path(kernel, path), segment, true);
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

void save_caller(Kernel& kernel) {
    Guest& guest = kernel.guest;
    const u16 top = guest.sp();
    push_registers(guest);
    kernel.psp().saved_stack() = guest.far(Ss, guest.sp());
    guest.sp() = top;
}

void release_process(Kernel& kernel, bool stays_resident) {
    const u16 ending = kernel.current_psp();
    kernel.hooks.abandon_calls();
    kernel.console.prompts() = {};
    for (DosListener* listener : kernel.listeners) listener->process_ending(ending, stays_resident);
    // A shell makes itself its own parent so as to survive this.
    if (kernel.psp().parent() == ending) return;
    kernel.crash_recovery.note_end(ending);
    if (stays_resident) return;
    kernel.handles.close_all();
    kernel.forget_process(ending);
    if (failed(kernel.arena.release_all_of(ending))) {
        throw kernel.crash_in_call("the chain of memory blocks is broken");
    }
}

DosError end_process(Kernel& kernel, u8 code, ExitKind kind) {
    Guest& guest = kernel.guest;
    release_process(kernel, kind == ExitKind::Resident);
    const u16 parent = kernel.psp().parent();
    const Psp::Vectors vectors = kernel.psp().saved_vectors();
    process_vectors(guest) = vectors;
    const SwappableData data = kernel.swappable();
    data.return_code() = static_cast<u16>(static_cast<u8>(kind) << 8 | code);
    data.psp() = parent;
    data.dta() = {Psp::kTailOffset, parent};
    data.in_dos() = data.in_critical_error() = 0;

    const FarPointer stack = Psp(guest, parent).saved_stack();
    guest.set_segment(Ss, stack.segment);
    guest.sp() = stack.offset;
    pop_registers(guest);
    guest.sp() = guest.sp() + kInterruptFrameBytes;
    guest.state().set_flag(flag::kArithmetic | flag::kDirection, false);
    guest.state().set_flag(flag::kInterrupt, true);
    guest.jump(vectors.front());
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
