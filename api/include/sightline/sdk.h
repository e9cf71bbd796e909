#pragma once

// All of the typed interface. Its functions print nothing, and may be called from several threads at once.

#include "monitoring.h"
#include "networks.h"
#include "parts.h"
