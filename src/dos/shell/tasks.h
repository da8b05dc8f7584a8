#pragma once

#include <functional>

#include "dos/shell/shell.h"

namespace turbo86::dos {

std::unique_ptr<Task> make_single_command(std::string line);
/// Reads commands from standard input until it ends.
std::unique_ptr<Task> make_prompt();
/// Runs commands one after the other, with a temporary file between each two, as DOS does.
std::unique_ptr<Task> make_pipeline(std::vector<std::string> commands);
/// Puts `handle` back to `previous`, on which it holds a reference; null means closed.
std::unique_ptr<Task> make_restoration(u16 handle, OpenFile* previous);
std::unique_ptr<Task> make_pause();
/// Reads a line, and does `action` if it begins with Y.
std::unique_ptr<Task> make_confirmation(std::function<void(Shell&)> action);

}  // namespace turbo86::dos
