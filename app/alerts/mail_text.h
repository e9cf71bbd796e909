#pragma once

#include <string>

#include "app/alerts/delivery_settings.h"
#include "io/store/outbox.h"

namespace sightline {

/// A letter as an Internet message (RFC 5322). Its subject and text are encoded, so nothing in them becomes a header.
/// It is the same on every retry, and its Message-ID holds the letter's id.
std::string mail_text(const Letter& letter, const EmailSettings& settings);

}  // namespace sightline
