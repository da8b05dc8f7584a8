#pragma once

#include <functional>
#include <memory>
#include <span>
#include <string>

#include "dos/config.h"
#include "dos/console.h"
#include "services/service_rom.h"

namespace turbo86 {

namespace dos {
struct Kernel;
}

class HostEvents;

/// What DOS needs of the machine.
struct DosContext {
    Guest& guest;
    ServiceRom& rom;
    HostEvents& host;
    Nanoseconds power_on_time;  ///< The local date and time at guest time 0, since 1970.
    /// Asked after each poll that finds no input: has the guest shown that it does nothing else?
    std::function<bool()> is_idle_after_empty_poll;
    /// Takes what is written to COM1 or AUX. It may be empty.
    std::function<void(u8)> send_to_com1;
};

/// A program or overlay that DOS has loaded.
struct LoadedModule {
    std::string dos_path;   ///< Such as C:\TOOLS\CL.EXE.
    std::string host_path;  ///< Empty for the built-in COMMAND.COM.
    u16 psp = 0;            ///< The PSP of the program, or of the one that loaded the overlay.
    u16 load_segment = 0;   ///< What a map file's segments are relative to: the PSP for a COM.
    u32 start = 0;          ///< The linear address of the image.
    u32 size = 0;
    bool is_overlay = false;
};

class DosListener {
public:
    virtual ~DosListener() = default;
    /// For a program, this comes just before its process starts.
    virtual void module_loaded(const LoadedModule& /*module*/) {}
    /// Comes before process_ending() for a child that has crashed, and so could not free what it
    /// holds. The CPU and the interrupt vectors are already as they were at the child's start.
    virtual void process_crashed(u16 /*psp*/) {}
    /// Comes before DOS frees anything or reads the PSP. Unless the process stays resident, its
    /// modules go with it.
    virtual void process_ending(u16 /*psp*/, bool /*stays_resident*/) {}
};

/// DOS 5: the kernel behind INT 20h-2Fh, host folders as drives, and COMMAND.COM.
class Dos {
public:
    /// Serves an INT 2Fh call in the guest's registers, with the interrupt frame on top of the
    /// stack, or returns false and changes nothing.
    using MultiplexHandler = std::function<bool()>;

    /// Call after the BIOS has set up its vectors and data area. Throws Error for a bad setting.
    Dos(const DosContext& context, const DosConfig& config);
    ~Dos();

    /// Loads a program and points the CPU at it; a hypercall gives ServiceResult::Exit when it
    /// ends. `program` is a host path or a DOS name, and the text is UTF-8. Throws Error.
    void start_program(const std::string& program, std::span<const std::string> arguments);
    /// Loads COMMAND.COM and points the CPU at its prompt.
    void start_shell();

    /// Passes buffered output on to the host. Call it whenever the run loop returns or throws,
    /// before saying anything on standard error.
    void flush();
    /// Ends the run: flushes the output, leaves unread input to the next command, and puts a
    /// terminal back as it was.
    void finish();

    /// The host's streams, which are the console until set_console() names another. That one may
    /// pass any call on to these, and must live as long as the guest runs.
    Console& host_console();
    void set_console(Console& console);

    /// Gives the first program a variable, unless the user has set it. Call before the start.
    void add_default_variable(const std::string& name, const std::string& value);
    void add_listener(DosListener& listener);
    void add_multiplex_handler(MultiplexHandler handler);
    /// Adds a character device that programs open by name, such as EMMXXXX0. It reads as empty and
    /// swallows writes.
    void add_device(std::string_view name);
    /// Offers RAM above A000h to programs, through 5803h and 48h. Call before the start, in
    /// ascending order.
    void add_upper_memory(u16 segment, u16 paragraphs);

    /// The outcome of a call on the memory chain, as INT 21h would give it.
    struct MemoryResult {
        u16 error = 0;  ///< 0, or the DOS error code.
        u16 segment = 0;
        u16 largest = 0;  ///< After error 8, the paragraphs that could be had.
    };
    /// Allocates a block, which belongs to the current process, or before the start to DOS.
    MemoryResult allocate(u16 paragraphs);
    /// Allocates upper memory, whether or not that is linked in. The block belongs to DOS.
    MemoryResult allocate_upper(u16 paragraphs);
    /// Resizes a block. Unlike after 4Ah, a block that cannot grow enough keeps its size.
    MemoryResult resize(u16 segment, u16 paragraphs);
    MemoryResult release(u16 segment);

    u16 current_psp() const;

private:
    std::unique_ptr<dos::Kernel> kernel_;
};

}  // namespace turbo86
