#pragma once

#include "bus/cpu_lines.h"
#include "bus/physical_memory.h"
#include "bus/ports.h"
#include "bus/scheduler.h"
#include "support/notices.h"

namespace turbo86 {

/// The chip that the devices' IRQ lines lead to.
class InterruptController {
public:
    virtual ~InterruptController() = default;
    virtual void set_irq(unsigned irq, bool level) = 0;
    /// The CPU's acknowledge cycle. Returns the vector to deliver.
    virtual u8 acknowledge() = 0;
};

/// Everything that a device can reach: memory, ports, the CPU's pins, timers and IRQ lines.
struct Bus {
    Bus(u32 ram_bytes, const Clock& clock)
        : memory(ram_bytes), scheduler(clock, cpu.exit_request) {}

    void set_irq(unsigned irq, bool level) const {
        if (interrupts != nullptr) interrupts->set_irq(irq, level);
    }

    PhysicalMemory memory;
    Ports ports;
    CpuLines cpu;
    Scheduler scheduler;
    Notices notices;
    InterruptController* interrupts = nullptr;
};

}  // namespace turbo86
