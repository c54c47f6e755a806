# The replays need the benchmarks' libraries, which cannot be loaded with the sanitizers.
fermipole_add_test(scaling.projection COMMAND ${pytest} ${CMAKE_CURRENT_SOURCE_DIR}/test_projection.py
  ENVIRONMENT PYTHONPATH=${PROJECT_SOURCE_DIR}/benchmarks/scaling
    FERMIPOLE_BUILD=$<$<NOT:$<BOOL:${FERMIPOLE_SANITIZE}>>:${PROJECT_BINARY_DIR}>)
