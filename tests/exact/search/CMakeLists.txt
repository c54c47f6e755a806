fermipole_test(electrons)
fermipole_test(locating)
