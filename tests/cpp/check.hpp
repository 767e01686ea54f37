// A minimal test harness, so that the C++ tests need nothing that pip cannot install.
#pragma once

#include <cmath>
#include <string>

#include "runtime/checks.hpp"

namespace causalci::test {

bool add_test(const char* name, void (*body)());
[[noreturn]] void fail(const char* file, int line, const std::string& message);

// The message of the Error that the call throws; empty if it returns.
template <class Error, class Call>
std::string message_of(const Call& call) {
  try {
    call();
  } catch (const Error& error) {
    return error.what();
  }
  return {};
}

}  // namespace causalci::test

#define TEST(name)                                                    \
  void name();                                                        \
  const bool name##_added = causalci::test::add_test(#name, &(name)); \
  void name()

#define CHECK(...) ((__VA_ARGS__) ? void() : causalci::test::fail(__FILE__, __LINE__, #__VA_ARGS__))

#define CHECK_NEAR(actual, expected, tolerance)   \
  (std::abs((actual) - (expected)) <= (tolerance) \
       ? void()                                   \
       : causalci::test::fail(__FILE__, __LINE__, \
                              causalci::detail::text(#actual " = ", (actual), " is off by ", (actual) - (expected))))

// The expression throws an Error whose message contains the fragment.
#define CHECK_THROWS(Error, fragment, ...) \
  CHECK(causalci::test::message_of<Error>([&] { (void)(__VA_ARGS__); }).find(fragment) != std::string::npos)
