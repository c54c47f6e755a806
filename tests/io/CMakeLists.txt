fermipole_test(text SOURCES files.c RANKS 1 4)
fermipole_test(binary SOURCES files.c RANKS 2)
fermipole_test(wannier90 SOURCES files.c RANKS 3)
fermipole_test(save SOURCES files.c RANKS 1 3)
fermipole_test(limits SOURCES files.c RANKS 2)
fermipole_test(damage SOURCES files.c RANKS 1)
target_compile_definitions(test_io_damage PRIVATE CORPUS_FOLDER="${PROJECT_SOURCE_DIR}/tests/fuzz/corpus")

# A locale with a decimal comma, made here since few machines have one. localedef objects to the categories that are
# left out, but writes the one that is given.
set(locales ${CMAKE_CURRENT_BINARY_DIR}/locales)
file(WRITE ${locales}/source "LC_NUMERIC\ndecimal_point \",\"\nthousands_sep \"\"\ngrouping -1\nEND LC_NUMERIC\n")
file(WRITE ${locales}/charmap "<code_set_name> ANSI_X3.4-1968\n<escape_char> /\nCHARMAP\n<U0000>..<U007F> /x00\nEND CHARMAP\n")
execute_process(COMMAND localedef -c -f ${locales}/charmap -i ${locales}/source ${locales}/comma OUTPUT_QUIET ERROR_QUIET)
target_compile_definitions(test_io_save PRIVATE LOCALE_FOLDER="${locales}")
