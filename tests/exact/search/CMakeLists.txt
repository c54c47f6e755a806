fermipole_test(electrons)
