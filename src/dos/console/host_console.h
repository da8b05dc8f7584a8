#pragma once

#include "dos/config.h"
#include "dos/console/host_input.h"
#include "dos/console/host_output.h"
#include "dos/console/prompt_watch.h"

namespace turbo86::dos {

/// The host's three streams as a console.
class HostConsole final : public Console {
public:
    HostConsole(const DosConfig& config, const CodePage& code_page, HostEvents& host,
                Scheduler& scheduler)
        : input(config.streams[0], config.utf8_text, code_page, host),
          output(config.streams[1], config.streams[2], config.utf8_text, code_page, host,
                 scheduler),
          events_(host) {}

    ChannelKind kind(Channel channel) override {
        const bool is_terminal =
            channel == Channel::Input ? input.is_terminal() : output.is_terminal(channel);
        return is_terminal ? ChannelKind::Terminal : ChannelKind::Stream;
    }
    void write(Channel channel, std::span<const u8> bytes) override {
        prompts.note_output(bytes);
        output.write(channel, bytes);
    }
    InputState poll(InputNeed need) override {
        // Whoever is at the other end must see the prompt before being waited for.
        if (may_wait(need) && input.available().empty()) output.flush();
        return input.poll(need);
    }
    std::span<const u8> available() override { return input.available(); }
    void consume(std::size_t count) override { input.consume(count); }

    /// Blocks until input may have come. False at the host_time() `deadline`, or if the run stops.
    bool wait_for_input(Nanoseconds deadline) {
        output.flush();
        return !events_.sleep_until(deadline) && events_.stop_requested() == Ending::None;
    }

    HostInput input;
    HostOutput output;
    PromptWatch prompts;

private:
    HostEvents& events_;
};

}  // namespace turbo86::dos
