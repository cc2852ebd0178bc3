// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {Clones} from "@openzeppelin/contracts/proxy/Clones.sol";
import {Address} from "@openzeppelin/contracts/utils/Address.sol";
import {Arrays} from "@openzeppelin/contracts/utils/Arrays.sol";
import {Multicall} from "@openzeppelin/contracts/utils/Multicall.sol";
import {IPasskeyAccount} from "./interfaces/IPasskeyAccount.sol";
import {IPasskeyFactory} from "./interfaces/IPasskeyFactory.sol";

/// @title Makes an account for each passkey
/// @notice `IPasskeyFactory` documents the behaviour.
contract PasskeyFactory is IPasskeyFactory, Multicall {
    address private immutable IMPLEMENTATION;

    /// @dev An account stays listed when it removes the owner.
    mapping(bytes32 owner => address[] accounts) private _joined;

    /// @param implementation A `PasskeyAccount`. At Amsterdam's prices the two do not fit in one transaction.
    constructor(address implementation) {
        IMPLEMENTATION = implementation;
    }

    /// @inheritdoc IPasskeyFactory
    function createAndCall(bytes32 firstOwner, bytes calldata data) external {
        Address.functionCall(createAccount(firstOwner), data);
    }

    /// @inheritdoc IPasskeyFactory
    function list(bytes32 firstOwner, bytes32 owner) external {
        address account = addressOf(firstOwner);
        if (!IPasskeyAccount(account).isOwner(owner)) revert NotOwner();
        if (owner == firstOwner) return;
        address[] storage joined = _joined[owner];
        for (uint256 i = 0; i < joined.length; ++i) {
            if (joined[i] == account) return;
        }
        joined.push(account);
    }

    /// @inheritdoc IPasskeyFactory
    function accountsOf(bytes32 owner) external view returns (address[] memory accounts) {
        uint256 joined = _joined[owner].length;
        accounts = new address[](joined + 1);
        uint256 found = 0;
        for (uint256 i = 0; i <= joined; ++i) {
            address account = i < joined ? _joined[owner][i] : addressOf(owner);
            bool opens = account.code.length == 0 ? joined == 0 : IPasskeyAccount(account).isOwner(owner);
            if (!opens) continue;
            accounts[found] = account;
            ++found;
        }
        return Arrays.splice(accounts, 0, found);
    }

    /// @inheritdoc IPasskeyFactory
    function createAccount(bytes32 firstOwner) public returns (address account) {
        account = addressOf(firstOwner);
        if (account.code.length == 0) {
            Clones.cloneDeterministicWithImmutableArgs(IMPLEMENTATION, abi.encode(firstOwner), 0);
        }
    }

    /// @inheritdoc IPasskeyFactory
    function addressOf(bytes32 firstOwner) public view returns (address) {
        return Clones.predictDeterministicAddressWithImmutableArgs(IMPLEMENTATION, abi.encode(firstOwner), 0);
    }
}
