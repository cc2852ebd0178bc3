// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

/// @dev `ICallForwarder.NonceWindow` as one word, with `used` in the highest 192 bits and `next` in the lowest 64.
type Window is uint256;

/// @title Lets each of a user's nonces be used once, in any order, with one storage slot for ever
library NonceWindows {
    uint256 private constant WIDTH = 192;
    uint256 private constant NEXT_BITS = 64;

    /// @dev A stolen key would need 2^40 calls to use up its user's nonces.
    uint256 private constant MAX_JUMP = 2 ** 24;

    function next(Window window) internal pure returns (uint64) {
        return uint64(Window.unwrap(window));
    }

    function used(Window window) internal pure returns (uint192) {
        return uint192(Window.unwrap(window) >> NEXT_BITS);
    }

    function isUsable(Window window, uint256 nonce) internal pure returns (bool) {
        uint256 first = next(window);
        if (nonce >= first) return nonce - first < MAX_JUMP && nonce < type(uint64).max;
        uint256 age = first - 1 - nonce;
        return age < WIDTH && (used(window) >> age) & 1 == 0;
    }

    /// @dev `nonce` must be usable.
    function afterUsing(Window window, uint256 nonce) internal pure returns (Window) {
        (uint256 first, uint256 bits) = (next(window), used(window));
        // The bits that slide out of the window are lost in the last shift.
        if (nonce >= first) (first, bits) = (nonce + 1, bits << (nonce + 1 - first));
        bits |= 1 << (first - 1 - nonce);
        return Window.wrap((bits << NEXT_BITS) | first);
    }
}
