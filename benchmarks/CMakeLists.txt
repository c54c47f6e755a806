add_subdirectory(reading)
