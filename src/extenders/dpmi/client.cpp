#include "extenders/dpmi/client.h"

#include <algorithm>

namespace turbo86::dpmi {

Client* Clients::find(ClientId id) const {
    const auto found = std::ranges::find(clients_, id, &Client::id);
    return found == clients_.end() ? nullptr : found->get();
}

Client& Clients::add() {
    Client& fresh = *clients_.emplace_back(std::make_unique<Client>());
    fresh.id = ++last_id_;
    return fresh;
}

void Clients::remove(ClientId id) {
    std::erase_if(clients_, [id](const std::unique_ptr<Client>& one) { return one->id == id; });
    current_ = clients_.empty() ? kNoClient : clients_.back()->id;
}

}  // namespace turbo86::dpmi
