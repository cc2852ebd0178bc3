// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

/* solhint-disable no-inline-assembly, no-complex-fallback, payable-fallback */

import {ERC1271} from "./libraries/ERC1271.sol";

/// @title Checks the signature of a wallet that is not deployed yet
/// @notice An ERC-6492 signature names an arbitrary call. It is made from here, where there is no state and no right
/// to abuse, and is always undone.
/// @dev Authenticator's deployment pays for this code twice, so it does without Solidity's decoder.
contract ERC6492Sandbox {
    /// @notice Deploys the wallet if need be, asks it, and reverts: with one byte if it accepts, and else with none.
    /// No revert of a factory or wallet is passed on, so none can forge that.
    /// @dev The calldata is the wallet and the digest, a word each, and then `abi.encode(factory, factoryCalldata,
    /// signature)`. The call is never made for a wallet that has code, although ERC-6492 requires it, to "prepare" one.
    /// As the call is undone, it would let anyone buy a wallet that is for sale, sign as its owner, and pay nothing.
    fallback() external {
        address wallet;
        bytes32 digest;
        bytes calldata signature;
        assembly ("memory-safe") {
            // Where the `bytes` lies whose offset is at `head`: its length, and then its content.
            function bytesAt(head) -> start {
                start := add(calldataload(head), 0x40)
                let size := calldataload(start)
                if shr(32, or(calldataload(head), size)) { revert(0, 0) }
                if gt(add(add(start, 0x20), size), calldatasize()) { revert(0, 0) }
            }

            wallet := calldataload(0)
            digest := calldataload(0x20)
            let factory := calldataload(0x40)
            if or(shr(160, factory), lt(calldatasize(), 0xa0)) { revert(0, 0) }
            let start := bytesAt(0x80)
            signature.offset := add(start, 0x20)
            signature.length := calldataload(start)
            start := bytesAt(0x60)
            // If this fails the wallet still has no code, and is refused for that.
            if iszero(extcodesize(wallet)) {
                calldatacopy(mload(0x40), add(start, 0x20), calldataload(start))
                pop(call(gas(), factory, 0, mload(0x40), calldataload(start), 0, 0))
            }
        }
        bool accepted = ERC1271.accepts(wallet, ERC1271.question(digest, signature), gasleft());
        assembly ("memory-safe") {
            revert(0, accepted)
        }
    }
}
