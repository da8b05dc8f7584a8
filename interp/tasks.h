#pragma once

#include "interp/segments.h"

namespace turbo86::interp {

/// How the new task relates to the old one. An interrupt is a Call.
enum class TaskLink : u8 { Jump, Call, Return };

/// Saves this task with `extra_flags` in its EFLAGS, and goes on in another. A fault while the
/// new task's segments load belongs to the new task.
void switch_task(Core& core, u16 tss_selector, TaskLink link, u32 extra_flags = 0);
void return_from_task(Core& core);

/// The SS:ESP that the task keeps for an inner level.
FarPointer inner_stack(Core& core, unsigned level);

bool io_bitmap_allows(Core& core, u16 port, unsigned size);

}  // namespace turbo86::interp
