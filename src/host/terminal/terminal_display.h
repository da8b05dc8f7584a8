#pragma once

#include "host/terminal/input_decoder.h"
#include "host/terminal/painter.h"
#include "host/typist.h"
#include "support/terminal_claim.h"

namespace turbo86 {

/// The guest's screen in a terminal: text modes as text, and a rough picture of the others.
class TerminalDisplay final : public Display {
public:
    /// Whether `descriptor` is a terminal that can be taken over now: it understands escape
    /// sequences, we are in its foreground, and no other machine shows its screen there.
    static bool is_available(int descriptor);

    /// `input` and `output` are descriptors of the terminal. Throws Error if it is in use.
    TerminalDisplay(const Peripherals& pc, Typist& typist, int input, int output);

    bool serve_user() override;
    bool show() override;

private:
    void handle(const KeyMotion& motion) { typist_.type(motion); }
    void handle(const TerminalMouse& report);
    void handle(TerminalCommand command);
    std::string paint_graphics();

    Peripherals pc_;
    Typist& typist_;
    int input_;
    int output_;
    TerminalClaim claim_;
    Painter painter_;
    InputDecoder decoder_;
    Nanoseconds last_input_ = 0;
    Nanoseconds next_graphics_ = 0;
    bool reports_mouse_ = false;
    std::optional<TextScreen> shown_text_;
    Frame frame_;
};

}  // namespace turbo86
