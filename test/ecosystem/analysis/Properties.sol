// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {Accounts, AccountState} from "contracts/libraries/Accounts.sol";

/// @dev The only two changes that an account's word can undergo.
contract Properties {
    using Accounts for AccountState;

    function signIn(AccountState state) external pure {
        require(AccountState.unwrap(state) < 2 ** 255);
        AccountState next = state.afterSignIn();
        assert(next.nonce() == state.nonce() + 1);
        assert(next.revocations() == state.revocations());
        assert(next.hasSignedIn());
    }

    /// @dev Only for overflow, which would make `revoke` revert. The solver gives no answer on its result.
    function revoke(AccountState state, uint32 skip) external pure returns (AccountState) {
        return state.afterRevoke(skip);
    }
}
