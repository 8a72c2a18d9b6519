// Percentiles for the connections that have no Firecrest.

#ifndef FIRECREST_TESTS_SUPPORT_PERCENTILE_ORACLE_H_
#define FIRECREST_TESTS_SUPPORT_PERCENTILE_ORACLE_H_

#include "tests/support/connection.h"

namespace firecrest::test {

// Defines the aggregates median() and percentile_disc(), for valid arguments.
// They share no code with the extension's.
void DefinePercentiles(Connection& db);

}  // namespace firecrest::test

#endif  // FIRECREST_TESTS_SUPPORT_PERCENTILE_ORACLE_H_
