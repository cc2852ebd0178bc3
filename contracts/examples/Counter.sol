// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {ERC2771Context} from "@openzeppelin/contracts/metatx/ERC2771Context.sol";

/// @title A count for each user, which the guide raises with a session key
contract Counter is ERC2771Context {
    /// @notice How often each user has called `increment`.
    mapping(address user => uint256 count) public counts;

    /// @param forwarder The forwarder of the app's origin.
    constructor(address forwarder) ERC2771Context(forwarder) {}

    /// @notice Adds 1 to the count of the user, whether they call it themselves or through the forwarder.
    function increment() external {
        ++counts[_msgSender()];
    }
}
