#pragma once

#include <string>

#include "session/session.h"

// The ways to give a session its commands. Each keeps the live page up to date, if there is one.

namespace sightline {

class RemoteControl;

/// Carries out the lines of a text, each when the one before has ended, and echoes them. The first that is wrong or
/// fails ends it, with an error that names the line.
void run_script(Session& session, const std::string& name, const std::string& text, RemoteControl* remote = nullptr);

/// The same for the standard input, line by line as it comes. `encoding` is its code page, or empty for a guess.
void run_piped(Session& session, const std::string& encoding, RemoteControl* remote = nullptr);

/// Prompts in a terminal, with line editing and history, until the session is left. An error only gets its message.
void run_terminal(Session& session, RemoteControl* remote = nullptr);

/// Takes commands from the live page alone, until a signal comes.
void run_remote(Session& session, RemoteControl& remote);

/// Shows a session's lines on a stream at once, above the prompt if there is one.
void say_on(std::FILE* stream, const std::string& text);

}  // namespace sightline
