#include "dos/dos.h"

#include "dos/kernel.h"
#include "dos/process/launch.h"

namespace turbo86 {
namespace {

Dos::MemoryResult as_memory_result(const dos::Arena::Outcome& outcome) {
    return {static_cast<u16>(outcome.error), outcome.segment, outcome.largest};
}

}  // namespace

Dos::Dos(const DosContext& context, const DosConfig& config)
    : kernel_(std::make_unique<dos::Kernel>(context, config)) {}

Dos::~Dos() = default;

void Dos::start_program(const std::string& program, std::span<const std::string> arguments) {
    dos::launch_program(*kernel_, program, arguments);
}

void Dos::start_shell() { dos::launch_shell(*kernel_, ""); }

void Dos::flush() { kernel_->host_console.output.flush(); }

void Dos::finish() {
    kernel_->console.finish_line();
    kernel_->host_console.input.give_back();
    try {
        kernel_->host_console.output.finish();
    } catch (const Error&) {
        kernel_->open_files.finish();
        throw;
    }
    kernel_->open_files.finish();
}

Console& Dos::host_console() { return kernel_->host_console; }

void Dos::set_console(Console& console) { kernel_->console.set_console(console); }

void Dos::add_default_variable(const std::string& name, const std::string& value) {
    if (!kernel_->environment.get(name)) kernel_->environment.set(name, value);
}

void Dos::add_listener(DosListener& listener) { kernel_->listeners.push_back(&listener); }

void Dos::add_multiplex_handler(MultiplexHandler handler) {
    kernel_->multiplex_handlers.push_back(std::move(handler));
}

void Dos::add_device(std::string_view name) { kernel_->open_files.add_device(name); }

void Dos::add_upper_memory(u16 segment, u16 paragraphs) {
    kernel_->arena.add_upper_memory(segment, paragraphs);
}

Dos::MemoryResult Dos::allocate(u16 paragraphs) {
    return as_memory_result(kernel_->arena.allocate(paragraphs, current_psp()));
}

Dos::MemoryResult Dos::allocate_upper(u16 paragraphs) {
    return as_memory_result(kernel_->arena.allocate_upper(paragraphs, dos::Mcb::kSystem));
}

Dos::MemoryResult Dos::resize(u16 segment, u16 paragraphs) {
    const u16 before = dos::Mcb(kernel_->guest, segment - 1).paragraphs();
    const auto outcome = kernel_->arena.resize(segment, paragraphs);
    if (outcome.error == dos::DosError::NotEnoughMemory) kernel_->arena.resize(segment, before);
    return as_memory_result(outcome);
}

Dos::MemoryResult Dos::release(u16 segment) {
    return as_memory_result({kernel_->arena.release(segment)});
}

u16 Dos::current_psp() const { return kernel_->current_psp(); }

}  // namespace turbo86
