#pragma once

#include <string>

#include "app/session/session.h"

// The two ways to give a session its commands.

namespace sightline {

/// Carries out the lines of a text, each when the one before has ended, and echoes them. The first that is wrong or
/// fails ends it, with an error that names the line.
void run_script(Session& session, const std::string& name, const std::string& text);

/// The same for the standard input, line by line as it comes.
void run_piped(Session& session);

/// Prompts in a terminal, with line editing and history, until the session is left. An error only gets its message.
void run_terminal(Session& session);

/// Shows a session's lines on a stream at once, above the prompt if there is one.
void say_on(std::FILE* stream, const std::string& text);

}  // namespace sightline
