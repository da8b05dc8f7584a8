#pragma once

#include "bus/cpu_lines.h"
#include "bus/physical_memory.h"
#include "bus/ports.h"
#include "bus/scheduler.h"
#include "support/notices.h"

namespace turbo86 {

/// The far end of the IRQ lines.
class InterruptController {
public:
    virtual ~InterruptController() = default;
    virtual void set_irq(unsigned irq, bool level) = 0;
    /// The CPU's acknowledge cycle: gives the vector to deliver.
    virtual u8 acknowledge() = 0;
};

/// All that a device knows of the machine.
struct Bus {
    Bus(u32 ram_bytes, const Clock& clock) : memory(ram_bytes), scheduler(clock, cpu.attention) {}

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
