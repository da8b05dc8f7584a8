#pragma once

#include "dos/files/path.h"
#include "dos/process/environment.h"
#include "dos/process/image.h"

namespace turbo86::dos {

struct Kernel;

/// The high byte of what 4Dh gives.
enum class ExitKind : u8 { Normal, Break, CriticalError, Resident };

/// What a parent hands to its child.
struct Invocation {
    Path path;
    Environment environment;
    Psp::Tail tail{};
    std::array<FcbName, 2> fcbs{};

    /// Sets the tail and the FCBs as COMMAND.COM does. False if the tail has had to be cut; the
    /// whole command is then in the variable CMDLINE.
    bool set_arguments(const Kernel& kernel, std::string_view name, std::string_view arguments);
};

/// A program that has been loaded and made the current process, and has yet to run.
struct NewProcess {
    u16 psp = 0;
    FarPointer entry;
    FarPointer stack;
    u16 drive_checks = 0;  ///< For AX: FFh for each FCB that names a missing drive.
};

/// Spells a program's path in capitals and with short names, as programs open their own file by it.
Path program_path(Kernel& kernel, Path path);
Result<Image> open_image(Kernel& kernel, const Path& path);
/// Loads a child and makes it the current process. When it ends, control goes to `return_address`,
/// on the stack in the parent's PSP.
Result<NewProcess> load_process(Kernel& kernel, const Image& image, const Invocation& invocation,
                                FarPointer return_address);
void enter_process(Guest& guest, const NewProcess& process);
DosError load_overlay(Kernel& kernel, const Path& path, u16 segment, u16 relocation);

/// Fills in a PSP whose handles are all closed.
void build_psp(Kernel& kernel, u16 segment, u16 end_of_memory, u16 parent);
/// Notes the registers of the present DOS call in the current PSP, for a child to return to.
void save_caller(Kernel& kernel);
/// Tells the listeners that the current process ends, and frees its files and memory unless it
/// stays resident. Throws Error if the memory chain is broken.
void release_process(Kernel& kernel, bool stays_resident);
/// Releases the current process and returns to its parent. Gives DosError::Transferred.
DosError end_process(Kernel& kernel, u8 code, ExitKind kind);
/// Turns the result of call 4Dh into a Unix status, in which an abort does not look like success.
u8 exit_status_of(u16 return_code);

// The two functions below push and pop the registers in the order of MS-DOS, which handlers of INT
// 24h rely on.
void push_registers(Guest& guest);
void pop_registers(Guest& guest);

}  // namespace turbo86::dos
