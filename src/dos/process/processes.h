#pragma once

#include "dos/code_page.h"
#include "dos/dos.h"
#include "dos/files/path.h"
#include "dos/kernel/arena.h"
#include "dos/process/environment.h"
#include "dos/process/image.h"

namespace turbo86::dos {

class ConsoleDriver;
class ConsoleHooks;
class FileSystem;
class Handles;
class Notifier;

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
    bool set_arguments(const CodePage& code_page, std::string_view name,
                       std::string_view arguments);
};

/// A program that has been loaded and made the current process, and has yet to run.
struct NewProcess {
    u16 psp = 0;
    FarPointer entry;
    FarPointer stack;
    u16 drive_checks = 0;  ///< For AX: FFh for each FCB that names a missing drive.
};

/// Tells the user that Invocation::set_arguments() has had to cut a tail of `size` bytes.
void warn_of_cut_tail(Notifier& notifier, const CodePage& code_page, std::string_view program,
                      std::size_t size);

/// Lets the other parts of DOS keep state for each process.
class ProcessTracker {
public:
    virtual ~ProcessTracker() = default;
    /// The current process has just been loaded, and is not the first program of the run.
    virtual void child_started(std::string name) = 0;
    virtual void process_ended(u16 psp) = 0;
    /// Comes after process_ended() unless the process stays resident.
    virtual void free_resources_of(u16 psp) = 0;
};

/// The loader. It starts and ends processes, whose own state lies in their PSPs.
class Processes {
public:
    Processes(Guest& guest, const DosConfig& config, const CodePage& code_page, Tables& tables,
              Arena& arena, FileSystem& files, Handles& handles, ConsoleDriver& console,
              ConsoleHooks& hooks, ProcessTracker& tracker)
        : guest_(guest),
          config_(config),
          code_page_(code_page),
          tables_(tables),
          arena_(arena),
          files_(files),
          handles_(handles),
          console_(console),
          hooks_(hooks),
          tracker_(tracker) {}

    u16 current_psp() const { return tables_.swappable().psp(); }
    Psp psp() const { return {guest_, current_psp()}; }
    /// The process that stands in for the COMMAND.COM that would have started the first program.
    u16 root_psp() const { return root_psp_; }
    /// Makes `segment` the PSP of the root process, and of the current one.
    void set_root(u16 segment) { tables_.swappable().psp() = root_psp_ = segment; }

    void add_listener(DosListener& listener) { listeners_.push_back(&listener); }
    /// Tells the listeners that a process has crashed.
    void announce_crash(u16 crashed);

    /// Spells a program's path in capitals and with short names, as programs open their own file by
    /// that path.
    Path program_path(Path path);
    Result<Image> open_image(const Path& path);

    /// Loads a child and makes it the current process. When it ends, control goes to
    /// `return_address`, on the stack in the parent's PSP.
    Result<NewProcess> load_process(const Image& image, const Invocation& invocation,
                                    FarPointer return_address);
    DosError load_overlay(const Path& path, u16 segment, u16 relocation);
    /// Fills in a PSP whose handles are all closed.
    void build_psp(u16 segment, u16 end_of_memory, u16 parent);
    /// Notes the registers of the present DOS call in the current PSP, for a child to return to.
    void save_caller();

    /// Tells the listeners that the current process ends, and frees its files and memory unless it
    /// stays resident. Throws Error if the memory chain is broken.
    void release_process(bool stays_resident);
    /// Releases the current process and returns to its parent. Returns DosError::Transferred.
    DosError end_process(u8 code, ExitKind kind);

private:
    void announce(const Image& image, const Path& path, u16 segment, bool is_overlay);
    NewProcess entry_state(const Image& image, u16 psp, u16 load_segment);

    Guest& guest_;
    const DosConfig& config_;
    const CodePage& code_page_;
    Tables& tables_;
    Arena& arena_;
    FileSystem& files_;
    Handles& handles_;
    ConsoleDriver& console_;
    ConsoleHooks& hooks_;
    ProcessTracker& tracker_;
    std::vector<DosListener*> listeners_;
    u16 root_psp_ = 0;
};

/// Gives the CPU the registers with which a program starts.
void enter_process(Guest& guest, const NewProcess& process);
/// Turns the result of call 4Dh into a Unix status, in which an abort does not look like success.
u8 exit_status_of(u16 return_code);

// The two functions below push and pop the registers in the order of MS-DOS, which handlers of INT
// 24h rely on.
void push_registers(Guest& guest);
void pop_registers(Guest& guest);

}  // namespace turbo86::dos
