#pragma once

#include <string>

#include "io/store/results.h"
#include "io/store/store.h"
#include "io/text/dates.h"
#include "io/text/setting.h"

namespace sightline {

/// The first and the last moment that a text names: a date alone takes in its whole day. Times count to the
/// millisecond, as they are shown, so that one which is copied from an output names its epoch. Throws ValueError.
std::pair<double, double> moments_named(const std::string& text, DateOrders orders);

/// From `--from` and `--to`, each an epoch's id, a time or empty. Throws InputError.
EpochRange range_of(const std::string& from, const std::string& to, const Store& store,
                    DateOrders orders = kAnyDateOrder);

/// What `date_order` leaves open.
DateOrders date_orders_in(const Setting& settings);

}  // namespace sightline
