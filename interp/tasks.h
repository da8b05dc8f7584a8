#pragma once

#include "interp/segments.h"

namespace turbo86::interp {

/// How the new task relates to the old one. An interrupt is a Call.
enum class TaskLink : u8 { Jump, Call, Return };

/// Saves this task with `extra_flags` in its EFLAGS, and goes on in another. A fault while the
/// new task's segments load belongs to the new task.
void switch_task(Core& core, u16 tss_selector, TaskLink link, u32 extra_flags = 0);
/// IRET with NT set: switches to the task in the current TSS's back link.
void return_from_task(Core& core);

/// Returns the SS:ESP that the current TSS holds for an inner privilege level.
SelectorOffset inner_stack(Core& core, unsigned level);

/// Whether the current TSS's I/O permission bitmap allows an access.
bool io_bitmap_allows(Core& core, u16 port, unsigned size);

}  // namespace turbo86::interp
