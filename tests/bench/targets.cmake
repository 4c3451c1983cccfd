# Built on request, by tests/bench/serving.py.
add_executable(ceiling EXCLUDE_FROM_ALL ${CMAKE_CURRENT_LIST_DIR}/ceiling.c)
target_link_libraries(ceiling PRIVATE net)
