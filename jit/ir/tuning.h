#pragma once

#include "support/types.h"

// Every number that trades one of the JIT's costs against another. None affects a guest's results.
// The costs that the reasons refer to are in docs/performance.md.

namespace turbo86::jit::tuning {

// When a block is translated.

/// A block joins the unit of a hot one once it has run this share (1/n) of the threshold.
constexpr int kWarmShareOfThreshold = 4;
/// A block with which no unit can start is tried again after this many executions.
constexpr unsigned kExecutionsBeforeRetry = 200;
/// Code that the guest has overwritten waits this many executions, doubled for each invalidation,
/// so that translating stays a small part of the time of code that keeps changing.
constexpr unsigned kFirstBackOff = 8;
constexpr unsigned kMaxBackOffDoublings = 12;
/// Neighbouring addresses share an execution counter, so that a program touches few pages of them.
constexpr u32 kBytesPerExecutionCounter = 4;
constexpr u32 kExecutionCounters = 1 << 20;

// The size of a unit.

/// Larger units save few jumps, and cost more each time that one of them is invalidated.
constexpr unsigned kMaxUnitInstructions = 256;
/// Merging units translates their instructions a second time. That may add this share (1/n) to the
/// work of translating, after a first allowance that lets a small program's loops merge at once.
constexpr unsigned kMergeShareOfTranslation = 8;
constexpr i64 kFirstMergeCredit = 1500;

// Self-modifying code.

/// A field that has been patched this often will be patched again, so it is read from memory.
constexpr unsigned kRewritesOfPatchedField = 2;
/// Comparing other bytes each time that they run costs more, so that waits for more rewrites.
constexpr unsigned kRewritesOfUnstableCode = 4;
/// An instruction with more such bytes is fetched by the interpreter each time instead.
constexpr int kMaxGuardedBytes = 4;
/// A longer write replaces code rather than patching it. The x87's largest store has this size.
constexpr u32 kMaxPatchBytes = 10;
/// Code whose unit was reinstalled from its image waits at most this long after an invalidation, as
/// it will probably come back again, and installing costs far less than translating.
constexpr unsigned kMaxBackOffOfKnownCode = 32;
/// A unit has been replaced rather than patched if more than this many of its opcodes have changed,
/// and more than this share (1/n) of them.
constexpr unsigned kMaxPatchedOpcodes = 2;
constexpr unsigned kPatchedShareOfUnit = 4;
/// After this many invalidations by a change of an opcode, all of a unit's opcodes are guarded.
constexpr unsigned kOpcodePatchesOfVolatileUnit = 3;

// Stored images and the cache on disk.

/// A look-up compares the guest's bytes with at most this many images. Several overlays start with
/// the same byte at the same offset.
constexpr std::size_t kMaxVersionsAtOneAddress = 64;
/// The address space for the images of all running programs. Only what is used is touched.
constexpr std::size_t kImageMemoryBytes = 256 * kMiB;
/// One program's file. That is about a million guest instructions.
constexpr std::size_t kMaxCacheFileBytes = 48 * kMiB;
/// A file is read and checked in pieces of this size. Smaller ones would cost more system calls.
constexpr std::size_t kCacheChunkBytes = 96 * kKiB;
/// Saving this many old images costs as much as translating one instruction in each of a few runs.
constexpr std::size_t kSavedImagesPerNewInstruction = 16;
/// An image that has gone unused while its file was written this many times is left out.
constexpr u32 kMaxImageAge = 32;
/// A program is interpreted for this many ticks before its store is opened, which costs as much.
constexpr u64 kTicksBeforeStore = 4096;

// Traps.

/// A trap costs a fraction of a translation, and the next translation gains from them all.
constexpr unsigned kTrapsBeforeRetranslation = 3;
/// An access that only meets fresh pages is better left fast, unless it never stops doing so.
constexpr u8 kMaxPagingTraps = 200;
/// An instruction that has raised this many divide errors or x87 exceptions is interpreted.
constexpr u8 kMaxArithmeticTraps = 8;

// The code cache.

/// A full cache is emptied once some block has been interpreted this often for lack of room. A
/// guest whose hot code does not fit would otherwise have it translated again and again.
constexpr unsigned kExecutionsBeforeEviction = 2000;
/// Once this much code has been loaded over, its pages are cheaper to reuse than fresh ones.
constexpr std::size_t kMinBytesWorthReusing = 32 * kKiB;
/// The records of a unit get this many times the room of its code. Only what is used is touched.
constexpr std::size_t kRecordBytesPerCodeByte = 8;
constexpr std::size_t kMinRecordBytes = 2 * kMiB;
/// The code cache is prefaulted in steps of this size, as one call is cheaper than many faults.
constexpr std::size_t kCodePrefaultBytes = 32 * kKiB;
/// Only this many parts of the sparse dispatch tables get huge pages, which cost 2 MiB each.
constexpr std::size_t kMaxHugeTablePages = 12;
/// Only the first tables of 16-bit code get them. A program with more segments has small ones, and
/// touches few pages of each table.
constexpr std::size_t kMaxSmallTablesInHugePages = 24;

// Fastmem.

/// Each view takes 48 GiB of address space, and every remap of guest memory visits all views.
constexpr std::size_t kMaxViews = 12;
/// Once this many views have been recycled, a data segment gets one only this long after the last
/// was. A guest that uses more large segments than there are views has the rest checked by probes.
constexpr unsigned kFreeViewEvictions = 32;
constexpr u32 kMicrosecondsBetweenEvictions = 50000;
/// After this many views have been recycled, segments stop getting views of their own.
constexpr unsigned kMaxViewEvictions = 2000;
/// One trap maps up to this many neighbouring pages, which spares their own traps.
constexpr u32 kPagesPerChunk = 32;
/// All views are emptied beyond this many host mappings. Linux allows a process about 65,000.
constexpr unsigned kMaxHostMappings = 20000;
/// A scattered page takes a trap and a host mapping of its own. A guest gets this many at once, and
/// then more at a rate that costs a few percent of its time. The instructions that want yet more go
/// through the software TLB.
constexpr u32 kMaxScatteredPages = 1024;
constexpr u32 kMicrosecondsPerScatteredPage = 200;
/// Mapping a page costs as much as thousands of accesses through the software TLB. A page that is
/// unmapped this soon after being mapped, this many times in a row, stays unmapped for a while.
/// The times are the guest's.
constexpr u32 kShortMappingMicroseconds = 4000;
constexpr u8 kMaxShortMappings = 6;
constexpr u32 kUnmappedRestMicroseconds = 1000000;

// Loops that keep leaving emitted code.

/// Leaving emitted code and coming back costs as much as interpreting this many instructions.
constexpr u32 kInstructionsPerExit = 12;
/// A loop is measured once in this many exits, which keeps the cost of measuring negligible.
constexpr u32 kExitsBetweenMeasurements = 2048;
/// A cycle with more exits than this is too long to be taken for one loop.
constexpr u32 kMaxExitsPerIteration = 64;
/// Such a loop is interpreted for a number of instructions that doubles between these two. If that
/// outlasts the loop, it wastes a millisecond or two at most.
constexpr u64 kMinInterpretedStretch = 8192;
constexpr u64 kMaxInterpretedStretch = 1 << 18;

// Emitted code.

constexpr unsigned kUnitAlignment = 32;  ///< The host's fetch window.
constexpr unsigned kLoopAlignment = 16;  ///< A short loop then spans the fewest fetch windows.
/// The x87's masks are deferred once FLDCW has changed them this many times the threshold, as all
/// hot code is then translated again. By default those changes have cost a fifth of a millisecond.
constexpr unsigned kSlowControlLoadsPerThreshold = 50;
/// A short loop is unrolled this many times. One over the three parts of a vector then never jumps
/// back.
constexpr unsigned kUnrolledTurns = 4;
/// A longer loop spends little of its time on its poll and its jump.
constexpr u32 kMaxUnrolledLoopInstructions = 16;
/// This bounds the host code and the safepoints that unrolling adds to a unit.
constexpr u32 kMaxUnrolledUnitInstructions = 64;
/// A dispatch fetches a code, checks its range and indexes a table. Longer ones gain little.
constexpr std::size_t kMaxDispatchInstructions = 12;
/// A REP MOVS or STOS of up to this many elements is faster as a loop than through a stub. It must
/// be one less than a power of two.
constexpr u32 kMaxInlineCopies = 15;
/// A REP CMPS or SCAS usually ends early, so it gets more rounds before it leaves emitted code.
constexpr u32 kMaxInlineComparisons = 48;
/// A 16-bit displacement from BX, SI or DI that is at least this is taken to be negative. A lower
/// one is taken for the address of an array. A wrong guess costs a trap.
constexpr i32 kMinNegativeDisplacement = -256;
/// A loop of up to this many instructions that reads the BIOS tick count is a calibration loop.
constexpr u32 kMaxClockLoopInstructions = 8;
/// A chain of this many dependent loads takes 30 ns or more on any host. PAUSE varies too much.
constexpr unsigned kClockLoopDelayLoads = 40;

}  // namespace turbo86::jit::tuning
