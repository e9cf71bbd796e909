#pragma once

#include <string>

#include "io/store/outbox.h"
#include "service/delivery/delivery_settings.h"

namespace sightline {

/// A message as an Internet message (RFC 5322). Its subject and text are encoded, so nothing in them becomes a header.
/// It is the same on every retry, and its Message-ID holds the message's id.
std::string mail_text(const OutboxMessage& message, const EmailSettings& settings);

}  // namespace sightline
