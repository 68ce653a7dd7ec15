"""Drawing distinct structures at random, without listing them."""
