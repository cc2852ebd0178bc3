// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

/// @dev From the highest bits down: the nonce (192), the number of `revoke` calls (56), and a flag (8). They share a
/// word so that a sign-in reads and writes a single slot.
type AccountState is uint256;

struct Account {
    AccountState state;
}

/// @title What is stored about an address
/// @dev A call adds at most 2^32 to the nonce and 1 to the count, so neither nears its limit.
library Accounts {
    uint256 private constant SIGNED_IN = 1;
    uint256 private constant REVOCATIONS_SHIFT = 8;
    uint256 private constant NONCE_SHIFT = 64;

    function afterSignIn(AccountState state) internal pure returns (AccountState) {
        unchecked {
            return AccountState.wrap((AccountState.unwrap(state) + (1 << NONCE_SHIFT)) | SIGNED_IN);
        }
    }

    function afterRevoke(AccountState state, uint32 skip) internal pure returns (AccountState) {
        uint256 count = revocations(state) + 1;
        return AccountState.wrap(((nonce(state) + 1 + skip) << NONCE_SHIFT) | (count << REVOCATIONS_SHIFT));
    }

    function nonce(AccountState state) internal pure returns (uint256) {
        return AccountState.unwrap(state) >> NONCE_SHIFT;
    }

    function revocations(AccountState state) internal pure returns (uint56) {
        return uint56(AccountState.unwrap(state) >> REVOCATIONS_SHIFT);
    }

    function hasSignedIn(AccountState state) internal pure returns (bool) {
        return AccountState.unwrap(state) & SIGNED_IN != 0;
    }
}
