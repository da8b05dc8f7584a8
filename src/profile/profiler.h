#pragma once

#include "dos/dos.h"
#include "machine/system.h"
#include "profile/call_tree.h"
#include "profile/host_costs.h"

namespace turbo86::profile {

/// The counts that a run has gathered, before analyse() makes a Profile of them.
struct RawProfile {
    RawProfile(Model model, bool has_services) : code(model, has_services) {}

    CodeMap code;
    std::optional<CallTree> calls;
    std::map<CodeLocation, u64> invalidations;
    std::map<CodeLocation, u64> traps;
    /// The latest translation at each host address.
    std::map<const u8*, TranslatedRange> host_code;
    std::vector<HostCost> host_costs;
};

/// Watches a System run, on either engine. Make it before the run starts.
class Profiler final : private ProfileSink,
                       private InstructionObserver,
                       private DosListener,
                       private RunLoopObserver {
public:
    Profiler(System& system, bool with_calls);

    /// Call once, when the run is over.
    const RawProfile& finish();

private:
    /// An interpreted instruction whose effect matters, and the state from before it.
    struct PendingInstruction {
        InstructionSite* site = nullptr;
        u32 linear = 0;
        u32 ecx = 0;
        StackTop stack;
        u64 instructions = 0;
    };

    void ran(const CodeOrigin& origin, std::span<const u8> code, i64 count) override;
    void switch_to(Activity activity) override;
    void translated(const CodeOrigin& entry, std::span<const u8> host_code) override;
    void suffered(Setback setback, const CodeOrigin& where) override;

    void before_instruction(const Instruction& instruction, std::span<const u8> bytes) override;

    void module_loaded(const LoadedModule& module) override;
    void process_ending(u16 psp, bool stays_resident) override;

    void service_starting(const ServiceRom::Hypercall& hypercall) override;
    void service_ended() override;
    void interrupt_starting() override;
    void interrupt_ended() override;
    void chore_starting(Chore chore) override;
    void chore_ended() override { host_costs_.end_charge(); }

    InstructionSite* site_of_handed_over(const Instruction& instruction);
    void complete_pending();
    void follow_transfer(CallTree& calls, const PendingInstruction& done);
    void end_stretch(const CodeOrigin& last);
    void flush();
    CodeOrigin here() const;
    StackTop stack_top() const;

    Cpu& cpu_;
    RawProfile raw_;
    HostCosts host_costs_;
    PendingInstruction pending_;
    u32 resume_address_ = 0;  // Where the guest was when a service or an interrupt started.
    InstructionObserver* next_observer_;
};

}  // namespace turbo86::profile
