cmake_minimum_required(VERSION 3.13)
project(host CXX)
find_package(jitc 0.1 REQUIRED)

add_executable(shared host.cpp)
target_link_libraries(shared jitc::exprtk)

add_executable(static host.cpp)
target_link_libraries(static jitc::exprtk_static)
