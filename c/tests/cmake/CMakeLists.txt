# A user's project. .ci/c builds a copy of it against an installed bemr.
cmake_minimum_required(VERSION 3.13)
project(user C)

find_package(bemr 99 QUIET)
if(bemr_FOUND)
  message(FATAL_ERROR "bemr ${bemr_VERSION} passed for version 99")
endif()
find_package(bemr 0.3 REQUIRED)

add_executable(shared user.c)
target_link_libraries(shared PRIVATE bemr::bemr)

add_executable(static user.c)
target_link_libraries(static PRIVATE bemr::static)
target_link_options(static PRIVATE -s -Wl,--gc-sections)
