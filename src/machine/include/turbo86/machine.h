#pragma once

#include <chrono>
#include <cstdint>
#include <limits>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "turbo86/device.h"

namespace turbo86 {

/// Such as "0.1.0".
const char* version();

/// Set the fields by name: more may be added. The texts are as on the command line.
struct MachineOptions {
    std::string cpu = "486";
    unsigned memory_mib = 64;
    bool jit = true;
    bool deterministic = false;
    /// 0 runs flat out.
    double speed_mhz = 0;

    /// The host folder that is C:\, which the guest can read and write.
    std::string folder = ".";
    std::vector<std::string> mounts;       ///< Each is D=DIR or D=DIR:ro.
    std::vector<std::string> environment;  ///< Each is NAME=VALUE.

    /// The guest reads `input` and writes for take_output(). Otherwise it has the process's own
    /// standard streams.
    bool capture_console = true;
    std::string input;

    /// Keeps translations between runs, as the command does. They are saved when the program exits.
    bool translation_cache = false;
    /// Where they are kept. Empty for the command's own folder.
    std::string cache_folder;
};

/// How far Machine::run may go. It returns when either is used up.
struct Budget {
    /// Exact. They are the model's clocks instead if a speed is set. A guest that waits uses none.
    std::uint64_t instructions = std::numeric_limits<std::uint64_t>::max();
    /// As the guest's clock sees it.
    std::chrono::nanoseconds time = std::chrono::nanoseconds::max();
};

enum class RunState {
    Paused,   ///< The budget is used up, or request_stop() was called.
    Halted,   ///< At a HLT with interrupts off. Another run goes on behind it.
    Exited,   ///< The program has ended.
    Crashed,  ///< The guest cannot go on.
};

struct RunResult {
    RunState state = RunState::Paused;
    int exit_code = 0;    ///< If it has exited.
    std::string message;  ///< If it has crashed: the cause, CS:IP and the registers.
};

// clang-format off
enum class Register {
    Eax, Ecx, Edx, Ebx, Esp, Ebp, Esi, Edi, Es, Cs, Ss, Ds, Fs, Gs, Eip, Eflags,
};
// clang-format on

/// A PC with its BIOS and DOS, and without a display. Machines share nothing, and each may be used
/// by one thread at a time. Bad arguments throw std::runtime_error, with the cause in one line.
class Machine {
public:
    explicit Machine(const MachineOptions& options = {});
    Machine(Machine&& other) noexcept;
    Machine& operator=(Machine&& other) noexcept;
    ~Machine();

    // Call one of these two before the first run.

    /// `program` is a host path or a name that DOS can find. A Machine runs one program.
    void load_program(const std::string& program, const std::vector<std::string>& arguments = {});
    /// Copies real-mode code to segment:offset and starts there, with interrupts off, DS, ES
    /// and SS at `segment` and SP at FFFEh. It may be called again between runs.
    void load_code(std::uint16_t segment, std::uint16_t offset, std::span<const std::uint8_t> code);

    RunResult run(const Budget& budget = {});
    /// Pauses the current or the next run. Safe in any thread and in a signal handler.
    void request_stop();
    /// All that have run so far.
    std::uint64_t instructions() const;

    std::uint32_t get(Register which) const;
    /// A segment register can be set only in real or V86 mode.
    void set(Register which, std::uint32_t value);

    // By physical address, as DMA sees memory. Code that is written over takes effect at once.
    void read_memory(std::uint32_t address, std::span<std::uint8_t> to) const;
    void write_memory(std::uint32_t address, std::span<const std::uint8_t> from);

    // The device takes the range over from whatever was there, and must outlive the last run.
    void attach_ports(std::uint16_t first, unsigned count, Device& device);
    /// `address` and `size` are multiples of 4096.
    void attach_memory(std::uint32_t address, std::uint32_t size, Device& device);
    /// Sets line 0-15 of the interrupt controllers, which act on a rising edge.
    void set_irq(unsigned irq, bool level);

    // What has come since the last call: the guest's standard output and standard error, byte for
    // byte, and turbo86's own remarks, such as a service that it lacks.
    std::string take_output();
    std::string take_error_output();
    std::vector<std::string> take_notices();

private:
    class Implementation;
    std::unique_ptr<Implementation> implementation_;
};

}  // namespace turbo86
