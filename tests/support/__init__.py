"""What tests in several folders share: slow twins, forgers, toy languages and drivers."""
