// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {IERC1271} from "@openzeppelin/contracts/interfaces/IERC1271.sol";

/// @title Asks a deployed contract wallet about a signature
/// @dev OpenZeppelin's `SignatureChecker` cannot limit the wallet's gas, which a batch must.
library ERC1271 {
    /// @dev `abi.encodeCall(IERC1271.isValidSignature, (digest, signature))`, in less code.
    function question(bytes32 digest, bytes calldata signature) internal pure returns (bytes memory data) {
        // solhint-disable-next-line no-inline-assembly
        assembly ("memory-safe") {
            data := mload(0x40)
            let padded := and(add(signature.length, 0x1f), not(0x1f))
            mstore(add(data, 0x04), 0x1626ba7e)
            mstore(data, add(0x64, padded))
            mstore(add(data, 0x24), digest)
            mstore(add(data, 0x44), 0x40)
            mstore(add(data, 0x64), signature.length)
            calldatacopy(add(data, 0x84), signature.offset, signature.length)
            mstore(add(add(data, 0x84), signature.length), 0)
            mstore(0x40, add(add(data, 0xa0), padded))
        }
    }

    /// @dev The call is static, so the wallet can change nothing by re-entering. Only one word of its reply is copied,
    /// so a huge one costs the caller nothing.
    function accepts(address wallet, bytes memory data, uint256 gasLimit) internal view returns (bool valid) {
        // A precompile has no code, yet answers.
        if (wallet.code.length == 0) return false;

        bytes32 yes = IERC1271.isValidSignature.selector;
        // solhint-disable-next-line no-inline-assembly
        assembly ("memory-safe") {
            let success := staticcall(gasLimit, wallet, add(data, 0x20), mload(data), 0, 0x20)
            valid := and(success, and(gt(returndatasize(), 0x1f), eq(mload(0), yes)))
        }
    }
}
